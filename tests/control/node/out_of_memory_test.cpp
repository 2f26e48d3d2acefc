// Fails each allocation of a reload in turn.
#include <dlfcn.h>
#include <gmock/gmock.h>

#include "control/model/row_text.hpp"
#include "tests/control/support.hpp"

namespace {
thread_local std::size_t allocations_until_failure = 0;  // 0: none is to fail
}  // namespace

// It passes on to the usual one, so that the sanitizers still see every allocation as it is.
void* operator new(std::size_t size) {
  static const auto usual = reinterpret_cast<void* (*)(std::size_t)>(
      dlsym(RTLD_NEXT, sizeof size == sizeof(int) ? "_Znwj" : "_Znwm"));
  if (allocations_until_failure > 0 && --allocations_until_failure == 0) throw std::bad_alloc();
  return usual(size);
}

namespace pscd::control {
namespace {

// The rows, who uses each, what is reserved on it, and who holds each label.
std::string all_of(const Model& model) {
  std::string text;
  for (const Kind kind : schema().kinds()) {
    for (const Row* row : model.all(kind)) {
      text += to_store_text(*model.find(row->kind, row->name));
      text += std::to_string(model.reserved(*row));
      for (const Kind user_kind :
           {kind_of<config::Lsp>, kind_of<config::Domain>, kind_of<config::Service>}) {
        for (const Row* user : model.users(*row, user_kind)) text += user ? user->name : "gone";
      }
    }
  }
  for (const std::uint32_t label : {1001, 1003, 2001, 5001, 77}) {
    const Row* holder = model.holder(space::in_label, label);
    text += holder != nullptr ? holder->name : "free";
  }
  return text;
}

TEST(OutOfMemory, WhileAReloadIsCheckedChangesNothing) {
  std::string changed = test::valid + "bandwidth = '1G'\n" +
                        "[[lsp]]\nname = 'new'\nport = 'w'\nin_label = 77\nout_label = 77\n";
  changed.replace(changed.find("1001"), 4, "1003");
  std::size_t failures = 0;
  for (bool reached = true; reached; failures += reached) {
    const auto loaded = test::loaded_from(test::valid);
    const std::string before = all_of(loaded->model);
    {
      auto reading = config::Reading::of_text(schema(), changed, "f");
      Transaction change(loaded->model);
      allocations_until_failure = failures + 1;
      try {
        stage_reload(reading, change);
      } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): the model is what counts
      }
      reached = std::exchange(allocations_until_failure, 0) == 0;
    }
    ASSERT_EQ(all_of(loaded->model), before) << "allocation " << failures + 1;
  }
  EXPECT_GT(failures, 50);
}

TEST(OutOfMemory, WhileAFileIsReadIsAnException) {
  test::loaded_from(test::valid);  // the tables of keys are made at first use
  std::size_t failures = 0;
  for (bool reached = true; reached; failures += reached) {
    allocations_until_failure = failures + 1;
    std::optional<config::Reading> reading;
    try {
      reading = config::Reading::of_text(schema(), test::valid, "f");
    } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): there is then no reading
    }
    reached = std::exchange(allocations_until_failure, 0) == 0;
    // No row may go missing in silence, or a reload would remove it.
    if (reading && reading->errors().empty()) {
      ASSERT_EQ(reading->rows().size(), 9) << "allocation " << failures + 1;
    }
  }
  EXPECT_GT(failures, 100);
}

}  // namespace
}  // namespace pscd::control
