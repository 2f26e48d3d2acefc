// The words of pscctl for draining a port.
#pragma once

#include "control/serve/request.hpp"

namespace pscd::control::drain {

struct Drain {
  std::string port;
  bool on;
  bool force = false;  // go on although services would lose their only path
};

inline void add_requests(Grammar& grammar) {
  grammar.add_port_action("drain", [](std::string port, Words& words) {
    return Request{Drain{std::move(port), true, words.maybe_word("--force")},
                   RequestClass::command};
  });
  grammar.add_port_action("undrain", [](std::string port, Words&) {
    return Request{Drain{std::move(port), false}, RequestClass::command};
  });
}

}  // namespace pscd::control::drain
