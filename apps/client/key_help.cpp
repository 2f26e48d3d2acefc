#include "apps/client/key_help.hpp"

#include <fmt/format.h>

#include "control/features.hpp"
#include "control/model/row_kind.hpp"

namespace pscd::pscctl {

bool print_key_help(std::span<const std::string> words, std::ostream& out) {
  using config::Key;
  if (words.size() < 2 || !named<int>(std::to_array<std::string_view>({"add", "change"}), words[0]))
    return false;
  const config::Kind kind = control::schema().find(control::grammar().kind_for(words[1]));
  if (kind == nullptr) return false;
  const bool has_name = kind->most_rows > 1;
  out << fmt::format("Usage: pscctl add|change {}{} KEY=VALUE...\n\nKeys:\n", lower_case(words[1]),
                     has_name ? " NAME" : "");
  const auto keys = kind->keys.subspan(has_name ? 1 : 0);
  std::size_t width = 0;
  for (const Key& key : keys) width = std::max(width, key.name.size());
  for (const Key& key : keys) {
    if (key.use == Key::store_only) continue;
    const std::string note = key.use == Key::required ? "; required"
                             : key.use == Key::required_or_replaced
                                 ? "; required, unless other keys take its place"
                             : key.standard.empty() ? ""
                                                    : "; default " + key.standard;
    out << fmt::format("  {:{}}  {}{}\n", key.name, width, key.expected, note);
  }
  out << "\nValues are written without quotes, and KEY= gives the default.\nThe page "
         "configuration.md of the manual says what each key means.\n";
  if (kind->has_defaults)
    out << fmt::format("A [defaults.{}] section in the file takes the place of these defaults.\n",
                       kind->name);
  return true;
}

}  // namespace pscd::pscctl
