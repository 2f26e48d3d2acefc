#include "control/drain/requests.hpp"
#include "control/drill/requests.hpp"
#include "control/features.hpp"
#include "control/ldp/requests.hpp"
#include "control/lmp/requests.hpp"
#include "control/ping/requests.hpp"
#include "control/protection/requests.hpp"
#include "control/service/requests.hpp"
#include "control/te/requests.hpp"
#include "control/transit/requests.hpp"

namespace pscd::control {

const Grammar& grammar() {
  static const Grammar* const whole = [] {
    auto* made = new Grammar;
    for (const auto add :
         {protection::add_requests, service::add_requests, transit::add_requests,
          ping::add_requests, te::add_requests, lmp::add_requests, ldp::add_requests,
          add_node_requests, drain::add_requests, drill::add_requests})
      add(*made);
    return made;
  }();
  return *whole;
}

}  // namespace pscd::control
