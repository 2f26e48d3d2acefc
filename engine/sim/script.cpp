#include "engine/sim/script.hpp"

#include <algorithm>
#include <charconv>

#include "engine/describe.hpp"
#include "engine/psc/limits.hpp"

namespace pscd::sim {
namespace {

using limits::Range;
using psc::Path;
using Action = decltype(Script::Step::run);
using Keywords = std::initializer_list<std::string_view>;

constexpr Duration longest_run = 60min;
constexpr std::int64_t most_frames = 3'600'000;  // from one client

std::string_view keyword(Words& words, Keywords choices) {
  return std::data(choices)[words.one_of<std::size_t>({choices.begin(), choices.end()})];
}

// The step is not enforced, so that a scenario can try any time within the range.
Duration duration(Words& words, Range<Duration> range) {
  return words.read(
      "a duration from " + format_duration(range.min) + " to " + format_duration(range.max),
      [&](const std::string& word) {
        const auto value = parse_duration(word);
        return value >= range.min && value <= range.max ? value : std::nullopt;
      });
}

template <typename Number>
Number number(Words& words, Range<Number> range, std::string_view unit = "") {
  const auto parse = [&](std::string_view word) -> std::optional<Number> {
    Number value{};
    const auto [end, error] = std::from_chars(word.begin(), word.end(), value);
    const bool whole = error == std::errc{} && std::string_view(end, word.end()) == unit;
    return whole && value >= range.min && value <= range.max ? std::optional(value) : std::nullopt;
  };
  const auto shown = [&](Number n) { return std::to_string(std::uint64_t(n)) + std::string(unit); };
  return words.read("a number from " + shown(range.min) + " to " + shown(range.max), parse);
}

void read_setting(Words& words, NodeSettings& node) {
  psc::DomainConfig& domain = node.domain;
  const std::string_view key =
      keyword(words, {"mode", "type", "revertive", "wait_to_restore", "hold_off", "rapid_interval",
                      "continual_interval", "cc_interval", "sd_threshold", "sd_bad_seconds",
                      "sd_good_seconds", "hitless", "max_skew", "sequence_bits", "equalize",
                      "frame_interval"});
  if (key == "mode") domain.mode = words.one_of<psc::Mode>(psc::mode_names);
  if (key == "type")
    domain.type = words.one_of<psc::ProtectionType>(
        Names(psc::type_names).first(ordinal(psc::ProtectionType::one_to_n)));
  if (key == "revertive") domain.revertive = words.either("false", "true");
  if (key == "wait_to_restore") domain.wait_to_restore = duration(words, limits::wait_to_restore);
  if (key == "hold_off") domain.hold_off = duration(words, limits::hold_off);
  if (key == "rapid_interval") domain.rapid_interval = duration(words, limits::rapid_interval);
  if (key == "continual_interval")
    domain.continual_interval = duration(words, limits::continual_interval);
  if (key == "cc_interval") {
    const bool off = words.maybe_one_of<int>(std::array<std::string_view, 1>{"off"}).has_value();
    node.cc_interval = off ? std::nullopt : std::optional(duration(words, limits::cc_interval));
  }
  oam::DegradeRule& rule = node.degrade_rule;
  if (key == "sd_threshold") rule.threshold_percent = number(words, limits::sd_threshold);
  if (key == "sd_bad_seconds") rule.bad_seconds = number(words, limits::sd_bad_seconds);
  if (key == "sd_good_seconds") rule.good_seconds = number(words, limits::sd_good_seconds);
  if (key == "hitless") node.hitless = words.either("false", "true");
  if (key == "max_skew") node.merging.max_skew = duration(words, merge::max_skews);
  if (key == "sequence_bits") node.merging.sequence_bits = words.either("16", "28") ? 28 : 16;
  if (key == "equalize") node.merging.equalize = words.either("false", "true");
  if (key == "frame_interval") node.frame_interval = duration(words, {20us, 1s});
}

Action fibre_action(std::string_view verb, Words& words, const std::string& said) {
  const auto path = words.one_of<Path>(psc::path_names);
  const auto from = words.maybe_one_of<End>(directions);
  const double share = verb.starts_with("lose") ? number<double>(words, {0, 100}, "%") / 100 : 0;
  const Duration time = verb == "delay" || verb == "jitter" ? duration(words, {0s, 1s}) : 0s;
  return [=](Network& network, Diagram& diagram) {
    diagram.banner(network.now(), said);
    for (const End end : both_ends) {
      if (from && from != end) continue;
      Fibre& fibre = network.fibre(path, end);
      if (verb == "cut") fibre.cut = true;
      if (verb == "heal") fibre = {.delay = fibre.delay};
      if (verb == "lose") fibre.loss = share;
      if (verb == "lose-data") fibre.data_loss = share;
      if (verb == "delay") fibre.delay = time;
      if (verb == "jitter") fibre.jitter = time;
    }
    return std::string();
  };
}

Action node_action(End end, Words& words, const std::string& said) {
  std::function<psc::Verdict(Network&)> act;
  std::vector<std::string_view> verbs(psc::command_names.begin(), psc::command_names.end());
  verbs.insert(verbs.end(), {"sf", "sd", "restart", "cold-restart"});
  const auto choice = words.one_of<std::size_t>(verbs);
  const std::string_view verb = verbs[choice];
  const bool restarts = verb.ends_with("restart");
  if (choice < psc::command_names.size()) {
    act = [=](Network& network) { return network.command(end, static_cast<psc::Command>(choice)); };
  } else if (restarts) {
    act = [=](Network& network) { return network.restart(end, verb == "restart"), psc::Verdict{}; };
  } else {
    const auto path = words.one_of<Path>(psc::path_names);
    const Defect defect = verb == "sf" ? Defect::indicated_fail : Defect::indicated_degrade;
    const bool on = !words.either("on", "off");
    act = [=](Network& network) { return network.indicate(end, path, defect, on), psc::Verdict{}; };
  }
  return [=](Network& network, Diagram& diagram) {
    diagram.note(network.now(), end, '(' + said.substr(2) + ')');
    if (const psc::Verdict verdict = act(network); !verdict.accepted()) {
      diagram.note(network.now(), end, "refused: " + describe(verdict));
    }
    if (restarts) diagram.restarted(network, end);
    return std::string();
  };
}

// As in "lost 0 duplicated 0".
Action flow_expectation(End from, Words& words) {
  static constexpr auto names =
      std::to_array<std::string_view>({"lost", "duplicated", "reordered"});
  std::vector<std::pair<std::size_t, std::uint64_t>> wanted;
  for (std::optional which = words.one_of<std::size_t>(names); which;
       which = words.maybe_one_of<std::size_t>(names))
    wanted.emplace_back(*which, number<std::uint64_t>(words, {0, UINT32_MAX}));
  return [=](Network& network, Diagram&) {
    const FlowCounts& flow = network.flow(from);
    for (const auto& [which, count] : wanted) {
      const std::uint64_t found = std::array{flow.lost, flow.duplicated, flow.reordered}[which];
      if (found == count) continue;
      return "expected " + std::to_string(count) + ' ' + std::string(names[which]) + " in " +
             std::string(directions[ordinal(from)]) + ", found " + std::to_string(found);
    }
    return std::string();
  };
}

// Each word must be the end's state, its active path, the message it sends or one of its alarms.
Action expectation(Words& words) {
  if (const auto from = words.maybe_one_of<End>(directions)) return flow_expectation(*from, words);
  const auto end = words.one_of<End>(end_names);
  std::vector<std::string> wanted{words.name()};
  while (const auto word = words.maybe()) wanted.push_back(*word);
  return [=](Network& network, Diagram&) {
    const psc::DomainStatus status = network.domain(end);
    const std::string sent = wire::to_string(status.sent);
    std::vector<std::string_view> facts = names_in(status.alarms, psc::alarm_names);
    facts.insert(facts.begin(), {psc::state_names[ordinal(status.state)],
                                 psc::path_names[ordinal(status.active)], sent});
    for (const std::string& word : wanted) {
      if (named<int>(facts, word)) continue;
      std::string failure = "expected " + in_quotes(word) + ", found";
      for (const std::string_view fact : facts) failure += ' ' + std::string(fact);
      return failure;
    }
    return std::string();
  };
}

}  // namespace

void Script::add_line(std::size_t line, std::span<const std::string> all) {
  std::string said;
  for (const std::string& word : all) said += (said.empty() ? "" : " ") + printable(word);
  Words words(all);
  const std::string_view verb = keyword(words, {"set", "seed", "wait", "expect", "A", "Z", "cut",
                                                "heal", "lose", "lose-data", "delay", "jitter"});
  if ((verb == "set" || verb == "seed") && !steps.empty()) {
    throw UsageError("settings must come before the first step");
  }
  if (verb == "set") {
    const auto only = words.maybe_one_of<End>(end_names);
    Words again = words;
    read_setting(words, settings[ordinal(only.value_or(End::A))]);
    if (!only) read_setting(again, settings[ordinal(End::Z)]);
  } else if (verb == "seed") {
    seed = number<std::uint64_t>(words, {0, UINT64_MAX});
  } else if (verb == "wait") {
    const Duration time = duration(words, {0s, longest_run});
    if ((length += time) > longest_run) throw UsageError("a scenario may last 60min at most");
    if (length / std::min(settings[0].frame_interval, settings[1].frame_interval) > most_frames)
      throw UsageError("a client may send 3,600,000 frames at most; raise frame_interval");
    steps.push_back({line, [=](Network& network, Diagram&) {
                       network.run_for(time);
                       return std::string();
                     }});
  } else if (verb == "expect") {
    steps.push_back({line, expectation(words)});
  } else if (const auto end = named<End>(end_names, verb)) {
    steps.push_back({line, node_action(*end, words, said)});
  } else {
    steps.push_back({line, fibre_action(verb, words, said)});
  }
  words.finish();
}

void Script::check_settings() const {
  for (const NodeSettings& node : settings) {
    if (node.hitless && node.domain.type == psc::ProtectionType::one_to_one)
      throw UsageError("a hitless service needs a 1+1 domain; add \"set type 1+1\"");
    if (node.merging.equalize && !node.hitless) throw UsageError("equalize needs hitless");
  }
}

}  // namespace pscd::sim
