#include "control/model/store/batch.hpp"

#include "control/model/row_kind.hpp"
#include "control/model/row_text.hpp"

namespace pscd::control {
namespace {

constexpr const char* put_row =
    "INSERT INTO rows VALUES (?1, ?2, ?3, NULL) ON CONFLICT DO UPDATE SET keys = ?3, base = NULL";
// An override is a manager's change to a row of the file. Its base is the row as the file has it.
constexpr const char* put_override =
    "INSERT INTO rows VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET keys = ?3";
constexpr const char* drop_overrides = "DELETE FROM rows WHERE base IS NOT NULL";

}  // namespace

void Batch::drop_row(Kind kind, const std::string& name) {
  steps.push_back({"DELETE FROM rows WHERE kind = ?1 AND name = ?2", kind, name});
}

void Batch::put_index(const Row& row) {
  if (row.index == 0) return;
  steps.push_back({"INSERT OR REPLACE INTO indexes VALUES (?1, ?2, ?5)",
                   row.kind,
                   row.name,
                   {},
                   {},
                   row.index});
}

void Batch::drop_index(Kind kind, const std::string& name) {
  steps.push_back({"DELETE FROM indexes WHERE kind = ?1 AND name = ?2", kind, name});
}

void Batch::record(const std::vector<Edit>& edits, Origin origin) {
  using config::Storage;
  if (origin == Origin::file) steps.push_back({drop_overrides, nullptr});
  for (const auto& [before, after] : edits) {
    if (before == nullptr || before->kind->source == config::Source::signalling) continue;
    const bool gone = after == nullptr || after->name != before->name;
    if (gone || after->storage != before->storage || origin != Origin::manager)
      drop_row(before->kind, before->name);
    if (gone && before->storage == Storage::file) drop_index(before->kind, before->name);
  }
  for (const auto& [before, after] : edits) {
    if (after == nullptr || after->storage == Storage::memory) continue;
    if (after->storage == Storage::store) {
      steps.push_back({put_row, after->kind, after->name, to_store_text(*after)});
    } else if (origin == Origin::manager) {
      steps.push_back(
          {put_override, after->kind, after->name, to_store_text(*after), to_store_text(*before)});
    } else {
      if (before == nullptr) drop_row(after->kind, after->name);
      if (before == nullptr || before->storage != Storage::file || before->index != after->index)
        put_index(*after);
    }
  }
}

}  // namespace pscd::control
