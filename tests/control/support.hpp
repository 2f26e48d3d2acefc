#pragma once

#include "control/ldp/rows.hpp"
#include "control/lmp/rows.hpp"
#include "control/startup.hpp"
#include "control/transit/rows.hpp"

namespace pscd::test {

inline const std::string valid = R"([node]
name = "a"
id = "192.0.2.1"
[[port]]
name = "w"
interface = "eth1"
[[port]]
name = "p"
device = "net_null0"
[[port]]
name = "c"
interface = "eth3"
[[lsp]]
name = "w1"
port = "w"
in_label = 1001
out_label = 1002
[[lsp]]
name = "p1"
port = "p"
in_label = 2001
out_label = 2002
[[domain]]
name = "gold"
working = "w1"
protection = "p1"
[[service]]
name = "customer"
domain = "gold"
port = "c"
vlan = 100
in_label = 5001
out_label = 5002
)";

inline std::unique_ptr<control::Loaded> loaded_from(const std::string& text,
                                                    const control::Stored& stored = {}) {
  auto reading = config::Reading::of_text(control::schema(), text, "f");
  return control::load(reading, stored);
}

inline control::Startup startup_from(config::Reading reading, const std::string& state_dir) {
  control::Startup startup(reading, state_dir);
  if (!startup.loaded->errors.empty()) throw std::runtime_error(startup.loaded->errors.front());
  startup.accept();
  return startup;
}

inline control::Startup startup_from(const std::string& text, const std::string& state_dir = "") {
  return startup_from(config::Reading::of_text(control::schema(), text, "f"), state_dir);
}

}  // namespace pscd::test
