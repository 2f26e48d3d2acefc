// What a feature's keys.cpp uses to describe a kind of row.
#pragma once

#include "base/invariant.hpp"
#include "base/range.hpp"
#include "control/model/row_kind.hpp"
#include "control/model/values.hpp"

namespace pscd::config {

using enum Key::Use;

// Declares the keys of one kind of row.
template <typename R>
class Keys {
 public:
  explicit Keys(RowKind kind) : kind_(kind) {
    kind_.copy = copy;
    kind_.equal = equal;
  }

  template <typename Value, typename Base, typename Form>
  Keys& add(std::string_view name, Value Base::*in_base, Form form, Key::Use use = optional) {
    const Value R::*member = in_base;
    const Value standard = defaults_.*member;
    const auto read = [=](Row& row, const toml::node& node) {
      auto value = form.read(node);
      if (value) static_cast<R&>(row).*in_base = std::move(*value);
      return value.has_value();
    };
    const auto write = [=](const Row& row) -> std::string {
      const Value& value = static_cast<const R&>(row).*member;
      const bool wanted = use == required || use == required_or_replaced;
      if (value == standard &&
          (!wanted || std::is_same_v<Value, std::string> || std::is_same_v<Value, wire::Label>))
        return {};
      if constexpr (requires { form.write(value); }) {
        return form.write(value);
      } else {
        return form.write(*value);
      }
    };
    const auto take = [=](Row& to, const Row& from) {
      static_cast<R&>(to).*in_base = static_cast<const R&>(from).*member;
    };
    keys_.push_back({name, use, form.expected(), read, write, take});
    if constexpr (requires { form.write(standard); }) {
      if (use == optional && can_be_written(form, standard))
        keys_.back().standard = form.write(standard);
    }
    return *this;
  }

  // A key that always has one value. It tells apart kinds that share a name in the store. A stored
  // row without the key is of the first of those kinds, so that kind's word is `implied`.
  Keys& constant(std::string_view name, std::string_view word, bool implied) {
    const auto read = [=](Row&, const toml::node& node) {
      return node.value_exact<std::string_view>() == word;
    };
    const auto write = [=](const Row& row) {
      // The row with no name holds the defaults, with which the log compares a new row.
      return implied || row.name.empty() ? "" : toml_string(word);
    };
    keys_.push_back({name, store_only, toml_string(word), read, write, [](Row&, const Row&) {}});
    return *this;
  }

  RowKind done() {
    invariant(keys_.size() <= KeySet().size(), "a KeySet has a bit for each key");
    Key* const kept = new Key[keys_.size()];  // never freed, because a RowKind is never destroyed
    kind_.keys = {kept, std::ranges::move(keys_, kept).out};
    return kind_;
  }

 private:
  // A default such as a VLAN of 0 stands for no value, and is not one that the key takes.
  static bool can_be_written(const auto& form, const auto& standard) {
    const std::string text = form.write(standard);
    if (text.starts_with('"'))
      return form.read(toml::value(text.substr(1, text.size() - 2))).has_value();
    return text.find_first_not_of("0123456789") != text.npos ||
           form.read(toml::value<std::int64_t>(std::stoll(text))).has_value();
  }
  static RowPtr copy(const Row* from) {
    return from != nullptr ? std::make_shared<R>(static_cast<const R&>(*from))
                           : std::make_shared<R>();
  }
  static bool equal(const Row& a, const Row& b) {
    return static_cast<const R&>(a) == static_cast<const R&>(b);
  }

  RowKind kind_;
  std::vector<Key> keys_;
  R defaults_;
};

// A RowKind::fit_to_file for a row that a manager can take down.
template <typename R>
void disable_if_admin_down(const control::Model&, Row& row) {
  static_cast<R&>(row).enabled &= !static_cast<R&>(row).admin_down;
}

constexpr Period within(limits::Range<Duration> range) {
  return {range.min, range.max, std::max<Duration>(range.step, 1us)};
}
template <std::integral T>
constexpr Integer<T> within(limits::Range<T> range) {
  return {range.min, range.max};
}

inline constexpr Text any_name{48};
inline constexpr Remark any_description{255};
inline constexpr Integer<wire::Label> any_label{wire::first_label, wire::last_label};
inline constexpr Integer<std::uint32_t> any_number{0, UINT32_MAX};
inline constexpr Integer<std::uint8_t> any_octet{0, UINT8_MAX};
inline constexpr Integer<std::uint8_t> any_priority{0, priorities - 1};
inline constexpr Formed<Ipv4> any_node_id{parse_ipv4, "an address such as \"192.0.2.1\""};
inline constexpr Formed<Address> any_address{parse_address, "an IPv4 or IPv6 address"};
inline constexpr Formed<wire::Mac> any_mac{parse_mac, "an address such as \"02:00:00:00:00:01\""};
inline constexpr Integer<std::uint16_t> any_vlan{1, wire::last_vlan};
inline constexpr Integer<std::uint16_t> any_short{1, UINT16_MAX};

}  // namespace pscd::config
