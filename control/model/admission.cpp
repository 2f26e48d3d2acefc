#include "control/model/admission.hpp"

namespace pscd::control {

const Row* Admission::hold(Model::Claim claim, const Row& holder) {
  // Room is made first: a claim that its row did not know of could never be withdrawn.
  auto& holdings = writable_.slot(Model::ref(row_)).holdings;
  if (holdings.size() == holdings.capacity())
    holdings.reserve(std::max<std::size_t>(2 * holdings.size(), 1));
  const auto [entry, added] = writable_.claims_.try_emplace(claim, Model::ref(holder));
  if (!added) return model.row(entry->second);
  holdings.push_back(entry);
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
  auto& reserved = writable_.reserved_[Model::ref(on)];  // it may throw, so before the claim
  if (hold(Model::claim(Space::reservation, Model::ref(on), Model::ref(row_)), row_) == nullptr) {
    reserved[service.priority] += service.bandwidth;
  }
  return model.reserved(on);
}

}  // namespace pscd::control
