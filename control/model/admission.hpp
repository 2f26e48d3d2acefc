// Takes one row into the model, as far as the rules allow. The rules call the rest of this class.
#pragma once

#include "control/model/model.hpp"

namespace pscd::control {

class Admission {
 public:
  Admission(Model& in, const Row& row, std::vector<config::Problem>& problems)
      : model(in), writable_(in), row_(row), problems_(problems) {}

  // rules.cpp. A name or label left empty by a fault that the reader has reported is passed over.
  void apply_rules();
  void apply_lmp_rules();
  void apply_ldp_rules();

  void refuse(const char* key, std::string text, const Row* other = nullptr) {
    problems_.push_back({row_.kind, row_.name, key, std::move(text)});
    if (other != nullptr) problems_.back().other = {other->kind, other->name};
  }
  // Finds a row and records the reference, so that a change to it checks this one again. Null if
  // the name is empty, or if it is unknown, which is refused.
  const Row* use(Kind kind, const std::string& name, const char* key);
  template <typename R>
  const R* use(const std::string& name, const char* key) {
    return static_cast<const R*>(use(R::own_kind, name, key));
  }
  // The same, for a section that the file has only one of. It is no fault if there is none.
  const Row* use_section(Kind kind);
  // The same, for a row that only one of this row's kind may use, once.
  const Row* take(Kind kind, const std::string& name, const char* key);
  // Refuses if another row has it. `what` is called for the words.
  template <typename Words>
  void claim(Space space, std::uint64_t first, std::uint64_t second, const char* key, Words what) {
    if (const Row* other = hold(Model::claim(space, first, second), row_))
      duplicate(key, what(), *other);
  }
  // LSPs and services share one space of incoming labels, on all ports.
  void claim_in_label(wire::Label label);
  // Enters a number that cannot be taken, for `holder`, for as long as this row stands.
  void list(Space space, std::uint64_t number, const Row& holder) {
    hold(Model::claim(space, number), holder);
  }
  // For a service. Returns all that is then reserved there.
  config::Bandwidth reserve(const Row& on);

  const Model& model;

 private:
  // Returns the row that has the claim already, or null.
  const Row* hold(Model::Claim claim, const Row& holder);
  void duplicate(const char* key, const std::string& what, const Row& other);

  Model& writable_;
  const Row& row_;
  std::vector<config::Problem>& problems_;
};

// Calls the overload of `rule` for whichever of these kinds the row is.
template <typename... R>
void admit_as(const Row& row, auto rule) {
  ((row.kind == R::own_kind ? rule(static_cast<const R&>(row)) : void()), ...);
}

}  // namespace pscd::control
