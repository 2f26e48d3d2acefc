// The keys that all details of a link share.
#pragma once

#include "control/model/declare.hpp"
#include "control/te/rows.hpp"

namespace pscd::config {

struct OwnerKind {
  static std::optional<Kind> read(const toml::node& node) {
    for (const Kind kind : {kind_of<TeLink>, kind_of<Port>, kind_of<Lsp>}) {
      if (node.value_exact<std::string_view>() == name_of(kind)) return kind;
    }
    return std::nullopt;
  }
  static std::string expected() { return "a kind of interface"; }
  static std::string write(Kind kind) { return toml_string(name_of(kind)); }
};

template <typename R>
Keys<R> detail_keys(bool changes_its_owner = false) {
  const auto owner = [](const Row& row) {
    const LinkDetail& detail = static_cast<const R&>(row);
    return RowName{detail.owner_kind, detail.owner};
  };
  return Keys<R>({.name = "te_entry",
                  .most_rows = 262'144,
                  .source = Source::manager,
                  .changes_its_owner = changes_its_owner,
                  .owner = owner})
      .add("name", &Row::name, Text{128})
      .constant("what", R::what, std::is_same_v<R, Srlg>)
      .add("owner_kind", &R::owner_kind, OwnerKind{})
      .add("owner", &R::owner, any_name)
      .add("number", &R::number, any_number)
      .add("enabled", &R::enabled, Boolean{});
}

}  // namespace pscd::config
