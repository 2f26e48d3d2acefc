#pragma once

#include "control/features.hpp"
#include "control/model/store/load.hpp"
#include "control/ping/diagnosis.hpp"

namespace pscd::test {

// Node 1 has the end point "end" with the service "s", and the transit "t" of "west" and "east".
inline const control::Model& pinged_model() {
  static const auto loaded = [] {
    auto reading = config::Reading::of_text(control::schema(), R"(
node = {name = "n", id = "0.0.0.1"}
port = [{name = "w", interface = "w", index = 5}, {name = "c", interface = "c"}]
lsp = [{name = "end", port = "w", in_label = 100, out_label = 101},
       {name = "west", port = "w", in_label = 200, out_label = 201},
       {name = "east", port = "w", in_label = 300, out_label = 301}]
service = [{name = "s", lsp = "end", port = "c", in_label = 500, out_label = 501}]
transit = [{name = "t", lsps = ["west", "east"]}])",
                                            "f");
    return control::load(reading, {});
  }();
  return loaded->model;
}

inline std::optional<control::ping::Answer> answer_on(const char* lsp, const wire::Echo& request,
                                                      std::uint32_t pseudowire = 0,
                                                      std::uint8_t ttl = 1) {
  const control::ping::Facts facts{[](const config::Port&) { return 1600U; },
                                   [](const config::Domain&) { return psc::Path::working; }};
  return answer(pinged_model(), facts,
                {pinged_model().require<config::Lsp>(lsp), wire::Label{pseudowire}, ttl}, request);
}

}  // namespace pscd::test
