// For the files that declare keys.
#pragma once

#include "control/config/keys.hpp"
#include "control/config/values.hpp"

namespace pscd::config {

using enum Key::Use;

// Declares the keys of one kind of row.
template <typename R>
class Keys {
 public:
  explicit Keys(std::size_t most_rows = 1, bool in_file = true)
      : section_{most_rows, in_file, copy, equal, {}} {}

  template <typename Value, typename Base, typename Form>
  Keys& add(std::string_view name, Value Base::*in_base, Form form, Key::Use use = optional) {
    const Value R::*member = in_base;
    const Value standard = R{}.*member;
    const auto read = [=](Row& row, const toml::node& node) {
      auto value = form.read(node);
      if (value) static_cast<R&>(row).*in_base = std::move(*value);
      return value.has_value();
    };
    const auto write = [=](const Row& row) -> std::string {
      const Value& value = static_cast<const R&>(row).*member;
      if (value == standard && (use != required || std::is_same_v<Value, std::string> ||
                                std::is_same_v<Value, wire::Label>))
        return {};
      if constexpr (requires { form.write(value); }) {
        return form.write(value);
      } else {
        return form.write(*value);
      }
    };
    const auto reset = [=](Row& row) { static_cast<R&>(row).*in_base = standard; };
    section_.keys.push_back({name, use, form.expected(), read, write, reset});
    return *this;
  }

  Section done() { return std::move(section_); }

 private:
  static RowPtr copy(const Row* from) {
    return std::make_shared<R>(from != nullptr ? static_cast<const R&>(*from) : R{});
  }
  static bool equal(const Row& a, const Row& b) {
    return static_cast<const R&>(a) == static_cast<const R&>(b);
  }

  Section section_;
};

inline constexpr Text any_name{48};
inline constexpr Integer<wire::Label> any_label{wire::first_label, wire::last_label};
inline constexpr Integer<std::uint32_t> any_number{0, UINT32_MAX};
inline constexpr Integer<std::uint8_t> any_octet{0, UINT8_MAX};
inline constexpr Integer<std::uint8_t> any_priority{0, priorities - 1};
inline constexpr Integer<std::uint32_t> any_if_index{1, lsp_if_index_base};
inline constexpr Formed<Ipv4> any_node_id{parse_ipv4, "an address such as \"192.0.2.1\""};
inline constexpr Formed<Address> any_address{parse_address, "an IPv4 or IPv6 address"};
inline constexpr Integer<std::uint16_t> any_short{1, UINT16_MAX};

Section ldp_keys();
Section ldp_peer_keys();
Section ldp_interface_keys();
Section ldp_range_keys();
Section ldp_fec_keys();
Section pseudowire_keys();
Section lmp_neighbor_keys();
Section lmp_channel_keys();

}  // namespace pscd::config
