// A feature that gives domains commands of its own, and so must know of everybody else's.
#pragma once

#include "control/protection/rows.hpp"

namespace pscd::control::protection {

struct Order {
  const config::Domain* domain;
  psc::Command command;
  bool after_clear = false;
};

class Commander {
 public:
  // Somebody else is about to command the domain.
  virtual void make_way(const config::Domain& /*domain*/) {}
  // Whether it takes an operator's command upon itself, so that the domain is not to be given it.
  virtual bool absorbs(const config::Domain& /*domain*/, psc::Command /*command*/) const {
    return false;
  }
  // These commands of an operator have been accepted or absorbed. It may add warnings.
  virtual void follow(std::span<const Order> /*orders*/, std::vector<std::string>& /*warnings*/) {}

 protected:
  ~Commander() = default;
};

}  // namespace pscd::control::protection
