#include "control/model/advice.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "control/model/te.hpp"

namespace pscd::control {

std::vector<config::Problem> advise(const Model& model,
                                    const std::vector<const config::Domain*>& domains) {
  std::map<std::string, std::pair<config::Problem, std::size_t>> warnings;
  for (const config::Domain* domain : domains) {
    const auto warn = [&](const char* key, const std::string& text) {
      ++warnings.try_emplace(text, config::Problem{Kind::domain, domain->name, key, text}, 0)
            .first->second.second;
    };
    if (domain->revertive && domain->wait_to_restore < 5min) {
      warn("wait_to_restore", "under 5min is for labs: a flapping path will move traffic");
    }
    const auto* working = model.find<config::Lsp>(domain->working);
    const auto* protection = model.find<config::Lsp>(domain->protection);
    if (working == nullptr || protection == nullptr || working == protection) continue;
    if (working->port == protection->port) {
      warn("protection", fmt::format("both paths share port {}, and will fail together",
                                     in_quotes(working->port)));
      continue;
    }
    std::vector<std::uint32_t> shared;
    std::ranges::set_intersection(te::srlgs(model, *working), te::srlgs(model, *protection),
                                  std::back_inserter(shared));
    if (!shared.empty()) {
      warn("protection",
           fmt::format("both paths share SRLG {}, and may fail together", fmt::join(shared, ", ")));
    }
  }

  std::vector<config::Problem> advice;
  for (auto& [text, counted] : warnings) {
    advice.push_back(std::move(counted.first));
    if (counted.second > 1)
      advice.back().text += fmt::format(" (also in {} more)", counted.second - 1);
  }
  return advice;
}

}  // namespace pscd::control
