#include "control/node/config_text.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "control/model/mirror.hpp"

namespace pscd::control {
namespace {

using config::RowPtr;

// Copies of the rows that a file can have, as near as a file can say them.
std::vector<RowPtr> rows_for_a_file(const Model& model) {
  std::vector<RowPtr> rows;
  for (const Kind kind : model.schema().kinds()) {
    if (!kind->in_file()) continue;
    for (const Row* row : model.all(kind)) {
      rows.push_back(config::copy_of(kind, row));
      if (kind->fit_to_file != nullptr) kind->fit_to_file(model, *rows.back());
    }
  }
  return rows;
}

std::vector<RowPtr> mirrored_rows(config::Mirror& mirror) {
  std::vector<RowPtr> rows = rows_for_a_file(mirror.model);
  std::erase_if(rows, [&](const RowPtr& row) {
    if (row->kind->mirror != nullptr) row->kind->mirror(*row, mirror);
    return std::exchange(mirror.leave_out, false);
  });
  return rows;
}

// The defaults of a kind come just before its rows.
std::vector<std::string> sections_for(const Model& model, const std::vector<RowPtr>& rows,
                                      const config::Defaults& defaults) {
  std::vector<std::string> sections;
  auto next = rows.begin();
  for (const Kind kind : model.schema().kinds()) {
    if (defaults.keys(kind).any()) sections.push_back(defaults_to_toml(defaults, kind));
    for (; next != rows.end() && (*next)->kind == kind; ++next)
      sections.push_back(to_toml(**next, defaults.keys(kind)));
  }
  return sections;
}

// The defaults are mirrored as a row is, but what they leave unknown is said of the rows.
config::Defaults mirrored_defaults(const config::Defaults& own, config::Mirror mirror) {
  config::Defaults defaults;
  for (const Kind kind : mirror.model.schema().kinds()) {
    config::KeySet keys = own.keys(kind);
    if (keys.none()) continue;
    const RowPtr before = own.new_row(kind);
    const RowPtr after = own.new_row(kind);
    if (kind->mirror != nullptr) kind->mirror(*after, mirror);
    for (const config::Key& key : kind->keys) {
      const std::string value = key.write(*after);
      if (value != key.write(*before)) keys[kind->position_of(key)] = !value.empty();
    }
    defaults.set(after, keys);
  }
  return defaults;
}

}  // namespace

ConfigText own_config(const Node& node) {
  return {sections_for(node.model(), rows_for_a_file(node.model()), node.defaults())};
}

ConfigText far_end_config(const Node& node, std::vector<config::Assignment> identity) {
  const Model& model = node.model();
  const config::Node& own = node.identity();
  config::Mirror survey{model, own.node_id, {}};
  mirrored_rows(survey);
  survey.far_ids_named.erase(own.node_id);

  const auto gives = [&](std::string_view key) {
    return std::ranges::any_of(identity,
                               [&](const auto& each) { return lower_case(each.first) == key; });
  };
  const bool guessed = !gives("id") && survey.far_ids_named.size() != 1;
  config::Node far = own;
  far.node_name = own.node_name == "far-end" ? "near-end" : "far-end";
  // The last octet is moved to its neighbour: .1 and .2 trade places, as do .3 and .4.
  far.node_id = survey.far_ids_named.size() == 1
                    ? *survey.far_ids_named.begin()
                    : config::Ipv4{((static_cast<std::uint32_t>(own.node_id) - 1) ^ 1) + 1};
  refuse_any(assign(far, std::move(identity), false));

  config::Mirror mirror{model, own.node_id, far.node_id};
  std::vector<RowPtr> rows = mirrored_rows(mirror);
  rows.front() = std::make_shared<config::Node>(far);
  ConfigText text{sections_for(model, rows, mirrored_defaults(node.defaults(), mirror))};
  if (guessed) {
    text.warnings.push_back(fmt::format("the far end's id is taken to be {}; give it as id=ADDRESS",
                                        to_string(far.node_id)));
  }
  if (survey.far_ids_named.size() > 1) {
    text.warnings.push_back(fmt::format(
        "the rows lead to {} different nodes, and all are mirrored as if they led to one",
        survey.far_ids_named.size()));
  }
  std::ranges::copy(mirror.cautions, std::back_inserter(text.warnings));

  // A label may be sent on several LSPs, for example, but a node receives each on only one.
  auto reading =
      config::Reading::of_rows(model.schema(), std::move(rows), "the far end will refuse");
  std::vector<std::string> errors = load(reading, {})->errors;
  errors.resize(std::min<std::size_t>(errors.size(), 20));
  std::ranges::move(errors, std::back_inserter(text.warnings));
  return text;
}

}  // namespace pscd::control
