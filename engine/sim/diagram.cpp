#include "engine/sim/diagram.hpp"

#include <iomanip>
#include <utility>

#include "base/text.hpp"
#include "engine/describe.hpp"

namespace pscd::sim {
namespace {

constexpr std::size_t time_width = 9;
constexpr std::size_t margin = 32;  // the width of the notes beside each end
constexpr std::size_t gap = 20;     // the width of the arrows between the ends

std::string centred(const std::string& text, char fill, std::size_t width = gap) {
  const std::size_t spare = width - std::min(width, text.size());
  return std::string(spare / 2, fill) + text + std::string(spare - spare / 2, fill);
}

std::string summary(const psc::DomainStatus& status) {
  return std::string(psc::state_names[ordinal(status.state)]) + " on " +
         std::string(psc::path_names[ordinal(status.active)]);
}

}  // namespace

void Diagram::begin(const Network& network) {
  zero_ = network.now();
  out_ << "time (ms)" << std::setw(margin + 3) << 'A' << std::setw(gap + 1) << 'Z' << '\n';
  summarise(network);
  for (const End end : both_ends) sent(zero_, end, network.domain(end).sent, false);
}

void Diagram::finish(const Network& network) {
  summarise(network);
  for (const End from : both_ends) {
    const FlowCounts& flow = network.flow(from);
    out_ << "client frames " << directions[ordinal(from)] << ": " << flow.sent << " sent, "
         << flow.lost << " lost, " << flow.duplicated << " duplicated, " << flow.reordered
         << " reordered\n";
  }
}

void Diagram::summarise(const Network& network) {
  line(network.now(), summary(network.domain(End::A)), centred("", ' '),
       summary(network.domain(End::Z)));
}

void Diagram::note(Instant at, End end, const std::string& text) {
  const std::size_t cut = text.size() > margin ? text.rfind(' ', margin) : std::string::npos;
  const std::string first = text.substr(0, cut);
  line(at, end == End::A ? first : "", centred("", ' '), end == End::Z ? first : "");
  if (cut != std::string::npos) note(at, end, text.substr(cut + 1));
}

void Diagram::banner(Instant at, const std::string& text) {
  stamp(at);
  out_ << ' ' << centred(' ' + text + ' ', '.', 2 * margin + gap + 4) << '\n';
}

void Diagram::restarted(const Network& network, End end) {
  last_[ordinal(end)].reset();
  note(network.now(), end, summary(network.domain(end)));
}

void Diagram::sent(Instant at, End from, psc::Message message, bool lost) {
  auto& last = last_[ordinal(from)];
  // A repeated message is drawn only if all earlier copies were lost and this one is not.
  if (zero_ == never || (last && last->first == message && (lost || !last->second))) return;
  last = {message, lost};
  std::string arrow = centred(' ' + wire::to_string(message) + ' ', '-');
  if (from == End::A) {
    arrow.back() = lost ? 'X' : '>';
  } else {
    arrow.front() = lost ? 'X' : '<';
  }
  line(at, "", arrow, "");
}

void Diagram::happened(End end, const Event& event) {
  const auto note_alarm = [&](Names names, const auto& change) {
    note(event.at, end,
         std::string(names[ordinal(change.alarm)]) + (change.raised ? " raised" : " cleared"));
  };
  if (const auto* change = std::get_if<StateChanged>(&event.what)) {
    note(event.at, end, '[' + std::string(psc::state_names[ordinal(change->to)]) + ']');
  } else if (const auto* alarm = std::get_if<AlarmChanged>(&event.what)) {
    note_alarm(psc::alarm_names, *alarm);
  } else if (const auto* of_service = std::get_if<MergeAlarmChanged>(&event.what)) {
    note_alarm(merge::alarm_names, *of_service);
  } else if (std::holds_alternative<DefectChanged>(event.what)) {
    const char* path = event.subject == ordinal(psc::Path::working) ? "W " : "P ";
    note(event.at, end, path + describe(event));
  }
}

void Diagram::selected(Instant at, End end, psc::Path path) {
  note(at, end, "selects " + std::string(psc::path_names[ordinal(path)]));
}

void Diagram::line(Instant at, const std::string& left, const std::string& middle,
                   const std::string& right) {
  if (zero_ == never) return;
  stamp(at);
  out_ << std::setw(margin + 1) << left << " |" << middle << '|' << (right.empty() ? "" : " ")
       << right << '\n';
}

void Diagram::stamp(Instant at) {
  out_ << std::fixed << std::setprecision(1) << std::setw(time_width);
  if (std::exchange(stamped_, at) == at) {
    out_ << "";
  } else {
    out_ << std::chrono::duration<double, std::milli>(at - zero_).count();
  }
}

}  // namespace pscd::sim
