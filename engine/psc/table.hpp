// The shape of a state table. psc_table.hpp and aps_table.hpp hold the contents.
#pragma once

#include "engine/common/terms.hpp"

namespace pscd::psc {

// A cell that is more than a next state. Machine::follow says what each one does.
enum class Note : std::uint8_t {
  ignore,
  next_state,
  as_normal,
  defect_cleared,
  command_cleared,
  exercise_cleared,
  stop_waiting,
  yield_if_moved,
  follow_wtr,
  follow_dnr,
  far_end_recovered,
  revert_unless_waiting,
};

struct Cell {
  Note note = Note::ignore;
  State state = State::N;

  constexpr Cell() = default;
  // Implicit, so that a row of a table reads like a row in the RFC.
  constexpr Cell(State next) : note(Note::next_state), state(next) {}
  constexpr Cell(Note special) : note(special) {}
};

template <std::size_t Columns>
struct Row {
  State state;
  Cell cells[Columns];
};

// A cell for every state and input. Those that a mode does not list are ignored.
class Table {
 public:
  template <std::size_t Columns, std::size_t Rows>
  constexpr Table(const Input (&columns)[Columns], const Row<Columns> (&rows)[Rows]) {
    for (const auto& row : rows) {
      for (std::size_t i = 0; i < Columns; ++i) {
        cells_[ordinal(row.state)][ordinal(columns[i])] = row.cells[i];
      }
    }
  }

  constexpr Cell at(State state, Input input) const {
    return cells_[ordinal(state)][ordinal(input)];
  }

 private:
  std::array<std::array<Cell, input_names.size()>, state_names.size()> cells_{};
};

}  // namespace pscd::psc
