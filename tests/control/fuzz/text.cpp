// The targets that read text: the configuration, and the requests of the control socket.
#include "control/model/row_text.hpp"
#include "control/model/toml_text.hpp"
#include "control/serve/request.hpp"
#include "tests/control/fuzz/targets.hpp"
#include "tests/control/support.hpp"

namespace pscd::fuzz {
namespace {

std::size_t depth_of(const toml::node& node) {
  std::size_t below = 0;
  if (const toml::table* table = node.as_table()) {
    for (const auto& [key, value] : *table) below = std::max(below, depth_of(value));
  } else if (const toml::array* array = node.as_array()) {
    for (const toml::node& value : *array) below = std::max(below, depth_of(value));
  }
  return below + 1;
}

// Whatever is accepted must come back from the store as it went in.
void check_round_trip(const config::Row& row) {
  const std::string text = to_store_text(row);
  const config::RowPtr again = from_store_text(row.kind, text);
  if (!again || to_store_text(*again) != text) std::abort();
}

}  // namespace

std::size_t replay_config(wire::Bytes input) {
  const std::string text(input.begin(), input.end());
  try {
    // Each part of a section's name can be two levels: a list, and its last table.
    if (depth_of(config::parse_toml(text)) > 3 * config::deepest_nesting + 2) std::abort();
  } catch (const toml::parse_error&) {  // NOLINT(bugprone-empty-catch): the reader must say so
  }
  config::from_store_text(config::kind_of<config::Lsp>, text);
  auto reading = config::Reading::of_text(control::schema(), text, "f");
  if (!control::load(reading, {})->errors.empty()) return 0;
  for (const config::RowPtr& row : reading.rows()) check_round_trip(*row);
  return 1;
}

std::size_t replay_request(wire::Bytes input) try {
  const control::Request request =
      control::grammar().parse_line(std::string(input.begin(), input.end()));
  const auto* provision = request.as<control::Provision>();
  if (provision == nullptr) return 1;

  static const auto loaded = test::loaded_from(test::valid);
  const config::Kind kind = control::schema().find(provision->kind);
  const config::Row* old = loaded->model.find(kind, provision->name);
  const config::RowPtr row = copy_of(kind, old);
  std::vector<config::Assignment> keys(provision->assignments.begin(),
                                       provision->assignments.end());
  if (old == nullptr) keys.emplace(keys.begin(), naming_key(kind), provision->name);
  if (!assign(*row, keys, old == nullptr).empty()) return 0;
  control::Transaction change(loaded->model);  // undone at the end
  change.put(row);
  if (!change.check().empty()) return 0;
  check_round_trip(*row);
  return 1;
} catch (const UsageError&) {
  return 0;
}

}  // namespace pscd::fuzz
