// The events that the host has not taken yet.
#pragma once

#include "api/core/handles.hpp"
#include "api/psc_core.h"
#include "base/spsc.hpp"
#include "engine/common/event.hpp"

namespace pscd::api::core {

class Events {
 public:
  Events(std::size_t capacity, const Handles& lsps, const Handles& domains, const Handles& merges);

  // Ignores the kinds of event that the host is not shown.
  void add(const Event& event);
  // As psc_core_next_event().
  const psc_core_event* take();

 private:
  const Handles& lsps_;
  const Handles& domains_;
  const Handles& merges_;
  Spsc<psc_core_event> waiting_;  // each `handle` is still the engine's subject
  bool losing_ = false;           // the newest says that events were lost
  psc_core_event taken_{};
};

}  // namespace pscd::api::core
