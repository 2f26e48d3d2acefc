#include "control/model/admission.hpp"

namespace pscd::control {

const Row* Admission::hold(Model::Claim claim, const Row& holder) {
  const auto [entry, added] = writable_.claims_.try_emplace(claim, Model::ref(holder));
  if (!added) return model.row(entry->second);
  writable_.slot(Model::ref(row_)).holdings.push_back(entry);
  return nullptr;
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
    hold(Model::claim(Space::use, Model::ref(*used), Model::ref(row_)), row_);
  }
  return used;
}

const Row* Admission::use_section(Kind kind) {
  const Row* used = model.find(kind, {});
  if (used != nullptr) hold(Model::claim(Space::use, Model::ref(*used), Model::ref(row_)), row_);
  return used;
}

const Row* Admission::take(Kind kind, const std::string& name, const char* key) {
  if (const Row* wanted = model.find(kind, name)) {
    for (const Row* other : model.users(*wanted, row_.kind, 1))
      duplicate(key, title(*wanted), *other);
  }
  return use(kind, name, key);
}

config::Bandwidth Admission::reserve(const Row& on) {
  const auto& service = static_cast<const config::Service&>(row_);
  if (hold(Model::claim(Space::reservation, Model::ref(on), Model::ref(row_)), row_) == nullptr) {
    writable_.reserved_[Model::ref(on)][service.priority] += service.bandwidth;
  }
  return model.reserved(on);
}

}  // namespace pscd::control
