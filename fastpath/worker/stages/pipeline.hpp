// Joins stages into one function at compile time, so that a frame meets no call between them.
//
// An optional stage runs only while a service on this worker needs it. The loop over a burst is
// compiled once for each combination of optional stages, and one of those is chosen for each burst.
// So a stage that no service needs costs a frame nothing.
#pragma once

#include <algorithm>
#include <array>
#include <bitset>
#include <tuple>
#include <utility>
#include <vector>

#include "base/invariant.hpp"
#include "fastpath/worker/stages/stage.hpp"

namespace pscd::fastpath {

// configure() is called whenever a service is added, changed or removed, and returns whether that
// service needs the stage. While the stage is on, it sees the frames of the other services too.
template <typename Stage>
concept OptionalStage = requires(Stage stage, std::uint32_t slot, ServiceSpec spec) {
  { stage.configure(slot, spec) } -> std::same_as<bool>;
};

template <typename... Stages>
class Pipeline {
 public:
  void reserve(std::size_t slots) { needs_.reserve(slots); }
  void configure(std::uint32_t slot, const ServiceSpec& spec) {
    if (slot == needs_.size()) needs_.emplace_back();
    [&]<std::size_t... Index>(std::index_sequence<Index...>) {
      (configure_stage<Index>(slot, spec), ...);
    }
    (std::index_sequence_for<Stages...>{});
  }

  template <typename Stage>
  Stage& stage() {
    return std::get<Stage>(stages_);
  }
  // Whether any service needs this optional stage.
  template <OptionalStage Stage>
  bool is_on() const {
    constexpr std::array matches{std::is_same_v<Stage, Stages>...};
    return users_[std::size_t(std::ranges::find(matches, true) - matches.begin())] > 0;
  }

  // Calls `loop` once, with a function that takes one packet through the stages that are on.
  template <std::size_t Next = 0, std::size_t... On>
  auto for_burst(const auto& loop) {
    if constexpr (Next == sizeof...(Stages)) {
      return loop(Chain<On...>{stages_});
    } else {
      if constexpr (OptionalStage<StageAt<Next>>) {
        if (users_[Next] == 0) return for_burst<Next + 1, On...>(loop);
      }
      return for_burst<Next + 1, On..., Next>(loop);
    }
  }

 private:
  template <std::size_t Index>
  using StageAt = std::tuple_element_t<Index, std::tuple<Stages...>>;

  template <std::size_t First, std::size_t... Rest>
  struct Chain {
    [[gnu::always_inline]] Verdict operator()(StageContext& context, auto& packet) const {
      const Verdict verdict = std::get<First>(stages).run(context, packet);
      if constexpr (sizeof...(Rest) > 0) {
        if (verdict.is_next()) [[likely]]
          return Chain<Rest...>{stages}(context, packet);
      }
      packet_invariant(!verdict.is_next(), "the last stage takes or drops every frame");
      return verdict;
    }
    std::tuple<Stages...>& stages;
  };

  template <std::size_t Index>
  void configure_stage(std::uint32_t slot, const ServiceSpec& spec) {
    if constexpr (OptionalStage<StageAt<Index>>) {
      if (needs_[slot][Index]) --users_[Index];
      needs_[slot][Index] = std::get<Index>(stages_).configure(slot, spec);
      if (needs_[slot][Index]) ++users_[Index];
    }
  }

  std::tuple<Stages...> stages_;
  std::array<std::size_t, sizeof...(Stages)> users_{};  // by stage: the services that need it
  std::vector<std::bitset<sizeof...(Stages)>> needs_;   // by slot: the stages that it needs
};

}  // namespace pscd::fastpath
