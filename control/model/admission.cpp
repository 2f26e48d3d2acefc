#include "control/model/admission.hpp"

#include "control/model/row_kind.hpp"

namespace pscd::control {

void Admission::apply_rules() {
  if (const Space* space = row_.kind->index_space)
    claim(*space, row_.index, 0, "index", [&] { return "index " + std::to_string(row_.index); });
  for (const auto& rule : model.schema().entry(row_.kind).rules) rule(*this, row_);
}

std::pair<Model::Ref, bool> Admission::hold(Model::Claim claim, Model::Ref holder) {
  return writable_.claims_.add(writable_.slot(model.ref(row_)).claims, {claim, holder});
}

void Admission::record_use(const Row& used) {
  hold(model.claim(Model::uses, model.ref(used), model.ref(row_)), model.ref(row_));
}

void Admission::duplicate(const char* key, const std::string& what, const Row& other) {
  refuse(key, "duplicate: " + what + " is already used by " + title(other), &other);
}

const Row* Admission::use(Kind kind, const std::string& name, const char* key) {
  if (name.empty()) return nullptr;
  const Row* used = model.find(kind, name);
  if (used == nullptr) {
    refuse(key, model.missing(kind, name, problems_.size() < 10));
  } else {
    record_use(*used);
  }
  return used;
}

const Row* Admission::use_section(Kind kind) {
  const Row* used = model.find(kind, {});
  if (used != nullptr) record_use(*used);
  return used;
}

const Row* Admission::take(Kind kind, const std::string& name, const char* key) {
  if (const Row* wanted = model.find(kind, name)) {
    for (const Row* other : model.users(*wanted, row_.kind, 1))
      duplicate(key, title(*wanted), *other);
  }
  return use(kind, name, key);
}

config::Bandwidth Admission::reserve(const Row& on, config::Bandwidth bandwidth,
                                     std::size_t priority) {
  writable_.reserved_.try_emplace(model.ref(on));  // it may throw, so it comes before the claim
  const Model::Claim claim = model.reservation(model.ref(on), model.ref(row_), bandwidth, priority);
  if (hold(claim, model.ref(row_)).second) writable_.count_reservation(claim, true);
  return model.reserved(on);
}

}  // namespace pscd::control
