#include "engine/merge/merge.hpp"

#include <utility>

namespace pscd::merge {
namespace {

// A frame this far ahead is taken to follow a gap, and so is one that is as far as the service's
// rate explains.
constexpr std::int32_t least_reach = 4096;
// Numbers that come this close to 65,536 and go on from this close to 0 have wrapped at 16 bits.
constexpr std::uint32_t wrap_margin = 256;
// No port brings frames faster, so a longer jump is not a loss.
constexpr Duration shortest_frame_time = 20ns;

// How long one path must insist on old numbers, with nothing else arriving, to be believed.
constexpr Duration patience_with_strange = 200ms;
constexpr Duration patience_with_stale = 1s;

constexpr Duration one_path_alarm_after = 1s;
constexpr std::uint8_t misfits_for_alarm = 4;

}  // namespace

void Merge::reconfigure(const Settings& settings) {
  if (settings.sequence_bits != std::exchange(settings_, settings).sequence_bits) {
    // If the far end already sends 28 bits, follow_width() takes them from its next frame.
    if (settings.sequence_bits == 16 || !alarms_.has(Alarm::bits_mismatch)) {
      numbering_.align(order_.next(), numbering_.word_of(order_.next()));
      numbering_.set_bits(settings.sequence_bits);
    }
    alarms_.set(Alarm::bits_mismatch, false);
  }
  judge_skew();
}

Fate Merge::receive(HoldBuffer& buffer, const Arrival& arrival) {
  expire(buffer, arrival.at);
  return place(buffer, arrival, arrival.at, true);
}

void Merge::note_bare_frame() { alarms_.set(Alarm::unnumbered, true); }

void Merge::expire(HoldBuffer& buffer, Instant now) {
  if (now >= review_at_ && mode_ == Mode::merging) review(now);
  if (now >= trial_.ends) believes_trial() ? uphold_trial(buffer, now) : dismiss_trial(buffer);
  order_.release(buffer, now);
}

void Merge::flush(HoldBuffer& buffer) {
  dismiss_trial(buffer);
  order_.release_all(buffer);
}

void Merge::resume() {
  const bool plain = mode_ == Mode::merging && order_.frames() == 0 && !trial_.open() &&
                     !wants_timing_ && !settings_.equalize && misfits_ == 0 &&
                     !alarms_.has(Alarm::unnumbered);
  in_step_until_ = plain ? review_at_ : Instant::min();
  timed_ = meter_.timed();
}

Status Merge::status() const {
  return {order_.counts(), restarts_, meter_.skew(),
          alarms_.has(Alarm::one_path) ? std::optional(missing_) : std::nullopt, alarms_};
}

std::optional<Ending> Merge::ending() const {
  if (mode_ != Mode::merging) return std::nullopt;
  return Ending{numbering_.word_of(order_.next() - 1), settings_.max_skew};
}

Fate Merge::place(HoldBuffer& buffer, const Arrival& arrival, Instant now, bool at_hand) {
  const Path path = arrival.path;
  if (mode_ != Mode::merging) {
    // Frames with no numbers cannot be merged, so they follow the selector.
    if (!arrival.selected && (mode_ == Mode::unnumbered || now < review_at_))
      return Fate::not_selected;
    if (mode_ == Mode::unnumbered && arrival.word == 0) {
      if (brought_zero_.has(path)) return order_.pass(buffer, arrival.frame, at_hand);
      brought_zero_.set(path, true);  // the first such frame was taken from the other path
      return Fate::duplicate;
    }
    start(arrival);
  }
  if (continues_trial(arrival)) return put_on_trial(buffer, arrival, trial_.zeros);
  follow_width(arrival.word);

  const Number next = order_.next();
  const Number number = numbering_.number_of(arrival.word, next);
  if (meter_.later_copy(number, path, arrival.at)) judge_skew();
  if (number + 1 == order_.position(path) && !behind(path) &&
      (arrival.word != 0 || brought_zero_.has(path)))
    return place_repeat(buffer, arrival, now, at_hand);

  const bool recent = !precedes(number, settled_) && !precedes(next, number);
  Arrears& arrears = arrears_[ordinal(path)];
  const bool stale = !recent && behind(path) && !behind(other(path)) &&
                     arrears.settle(numbering_, arrival.word, next);
  const bool ahead = precedes(next, number) && distance(next, number) <= reach();
  if (!recent && !stale && !ahead)
    return at_hand ? put_on_trial(buffer, arrival, false) : Fate::stale;

  if (trial_.paths.has(path)) dismiss_trial(buffer);
  if (!stale) return accept(buffer, arrival, number, now, at_hand);
  if (insistence_.refuse(next, now) >= patience_with_stale) arrears.forget_words();
  return Fate::stale;
}

// The path has brought the last word again. Once may be a copy that the network has made.
Fate Merge::place_repeat(HoldBuffer& buffer, const Arrival& arrival, Instant now, bool at_hand) {
  if (arrival.word != 0) {
    note_misfit();
    return Fate::duplicate;
  }
  if (at_hand) return put_on_trial(buffer, arrival, true);
  mode_ = Mode::unnumbered;
  if (arrival.selected) brought_zero_ = {Path::working, Path::protection};
  meter_ = {};
  alarms_ = {};
  alarms_.set(Alarm::unnumbered, true);
  review_at_ = now;
  return arrival.selected ? order_.pass(buffer, arrival.frame, false) : Fate::not_selected;
}

// A far end that sends no control word shows the start of a client's address in its place.
void Merge::note_misfit() {
  if (misfits_ < misfits_for_alarm) ++misfits_;
  if (misfits_ == misfits_for_alarm) alarms_.set(Alarm::unnumbered, true);
}

Fate Merge::accept(HoldBuffer& buffer, const Arrival& arrival, Number number, Instant now,
                   bool at_hand) {
  const Path path = arrival.path;
  brought_zero_.set(path, arrival.word == 0);
  if (path == missing_) alarms_.set(Alarm::one_path, false);
  if (!precedes(number, order_.next()) && !precedes(number, order_.position(other(path)))) {
    if (std::exchange(wants_timing_, false)) meter_.first_copy(number, path, arrival.at);
    if (settings_.sequence_bits == 16)
      alarms_.set(Alarm::bits_mismatch, arrival.word > numbering_.mask());
    if (at_hand) {
      alarms_.set(Alarm::unnumbered, false);
      misfits_ = 0;
    }
    trial_.refuted = trial_.open();
  }
  const Duration lead = settings_.equalize ? meter_.lead(path) : Duration{};
  return order_.take(buffer,
                     {.frame = arrival.frame,
                      .due = arrival.at + lead,
                      .deadline = arrival.at + settings_.max_skew,
                      .number = number,
                      .path = path},
                     now, at_hand);
}

// The first frame is taken whatever its number (RFC 9550 section 4.3). The longer path may be
// about to bring earlier ones, which count as recent.
void Merge::start(const Arrival& arrival) {
  mode_ = Mode::merging;
  order_.level();
  brought_zero_ = {};
  numbering_.set_bits(settings_.sequence_bits);
  numbering_.align(order_.next(), arrival.word);
  settled_ = reviewed_ = order_.next() - least_reach;
  review_at_ = arrival.at + settings_.max_skew;
  moved_after_ = arrival.at;
  arrears_ = {};
  meter_.abandon();
  wants_timing_ = true;
}

// A far end with other `sequence_bits` is followed, so that the mistake costs no frames. A service
// of 16 bits need only ignore the upper ones.
void Merge::follow_width(std::uint32_t word) {
  if (settings_.sequence_bits == 16) return;
  const Number next = order_.next();
  const auto nears_wrap = [&](Number at) {
    return 0x1'0000 - numbering_.word_of(at) < wrap_margin;
  };
  if (word > numbering_.mask()) {
    numbering_.align(numbering_.number_of(word, next), word);
    numbering_.set_bits(28);
    alarms_.set(Alarm::bits_mismatch, false);
  } else if (word < wrap_margin && (nears_wrap(next) || nears_wrap(order_.front()))) {
    numbering_.set_bits(16);
    alarms_.set(Alarm::bits_mismatch, true);
  }
}

std::int32_t Merge::reach() const {
  const auto most = static_cast<std::int32_t>(numbering_.mask() / 4);
  return least_reach + 2 * std::min(distance(settled_, order_.next()), most);
}

// New numbers may run into the range of the old ones, and must not then be mistaken for them.
bool Merge::continues_trial(const Arrival& arrival) const {
  if (!trial_.paths.has(arrival.path)) return false;
  if (trial_.zeros) return arrival.word == 0;
  const auto gap = [&](std::uint32_t expected) {
    return std::abs(numbering_.between(expected, arrival.word));
  };
  return gap(trial_.last_words[ordinal(arrival.path)] + 1) <=
         gap(numbering_.word_of(order_.position(arrival.path)));
}

Fate Merge::put_on_trial(HoldBuffer& buffer, const Arrival& arrival, bool zeros) {
  // The selected path takes over for unnumbered frames, so it must be through with the others.
  const bool second_zero = trial_.zeros && zeros && arrival.selected;
  if (!trial_.open())
    trial_ = {.first_word = arrival.word, .ends = arrival.at + settings_.max_skew, .zeros = zeros};
  const std::int32_t from_first = numbering_.between(trial_.first_word, arrival.word);
  const bool agrees = std::abs(from_first) <= least_reach;
  if (agrees && from_first < 0) trial_.first_word = arrival.word;
  trial_.paths.set(arrival.path, true);
  trial_.last_words[ordinal(arrival.path)] = arrival.word;
  trial_.other_down = arrival.other_down;
  insistence_.refuse(order_.next(), arrival.at);

  const bool room = !buffer.over_share(order_.frames() + trial_.frames.size);
  if (room) {
    buffer.push(trial_.frames, {.frame = arrival.frame,
                                .due = arrival.at,
                                .number = arrival.word,
                                .path = arrival.path,
                                .selected = arrival.selected});
  } else {
    order_.count_overflow();
  }
  if (second_zero || (agrees && trial_.paths.has(other(arrival.path))))
    uphold_trial(buffer, arrival.at);
  return room ? Fate::held : Fate::no_room;
}

// The time is up, and the other path has not confirmed the new numbers.
bool Merge::believes_trial() const {
  if (trial_.zeros) return true;
  if (trial_.refuted) return false;
  // The silence of a sound path is evidence against them. But higher numbers cannot have been
  // delivered before, so they only have to be more than one stray frame.
  const Path silent = trial_.paths.has(Path::working) ? Path::protection : Path::working;
  const bool higher = numbering_.between(numbering_.word_of(order_.next()), trial_.first_word) > 0;
  return (higher && trial_.last_words[ordinal(other(silent))] != trial_.first_word) ||
         trial_.other_down || behind(silent) ||
         insistence_.time(order_.next()) >= patience_with_strange;
}

void Merge::uphold_trial(HoldBuffer& buffer, Instant now) {
  Trial trial = std::exchange(trial_, {});
  if (trial.zeros) {
    order_.release_unnumbered(buffer);
  } else {
    order_.release_all(buffer);
    jump_to(trial.first_word, trial.paths, now);
  }
  while (!trial.frames.empty()) {
    const HoldBuffer::Entry held = buffer.pop(trial.frames);
    const Fate fate =
        place(buffer, {held.frame, held.number, held.path, held.due, held.selected}, now, false);
    if (fate != Fate::held) buffer.discard(held.frame, fate);
  }
}

void Merge::dismiss_trial(HoldBuffer& buffer) {
  Trial trial = std::exchange(trial_, {});
  while (!trial.frames.empty())
    buffer.discard(buffer.pop(trial.frames).frame, trial.zeros ? Fate::duplicate : Fate::stale);
}

// The stream goes on from this word, which `paths` have brought. The jump is a loss if the frames
// in between could have been sent, and the word does not look like a fresh start.
void Merge::jump_to(std::uint32_t word, Flags<Path> paths, Instant now) {
  const Number next = order_.next();
  const std::int32_t jump = numbering_.between(numbering_.word_of(next), word);
  if (jump > 0 && word >= least_reach && jump * shortest_frame_time <= now - moved_after_)
    return order_.give_up(next + static_cast<Number>(jump));

  ++restarts_;
  note_misfit();
  brought_zero_ = {};
  for (const Path path : psc::both_paths) {
    Arrears& arrears = arrears_[ordinal(path)];
    if (paths.has(path)) {
      arrears = {};
    } else {
      write_off(path, next, now);
      arrears.close();
    }
  }
  order_.level();
  numbering_.set_bits(settings_.sequence_bits);
  numbering_.align(next, word);
  alarms_.set(Alarm::bits_mismatch, false);
  meter_.abandon();
}

void Merge::review(Instant now) {
  const Number next = order_.next();
  if (next != reviewed_) moved_after_ = review_at_ - settings_.max_skew;
  // Whatever has been passed on since the last review came before this one was due.
  settled_ = now - review_at_ >= settings_.max_skew ? next : reviewed_;
  reviewed_ = next;
  const Instant due = std::exchange(review_at_, now + settings_.max_skew);
  for (const Path path : psc::both_paths) write_off(path, settled_, due);
  if (!behind(missing_)) alarms_.set(Alarm::one_path, false);

  const Path awaited = meter_.awaited();
  if (meter_.overdue(now) ||
      (!behind(awaited) && precedes(meter_.timed(), order_.position(awaited))))
    meter_.abandon();
  wants_timing_ = meter_.wants_a_frame(now);
}

void Merge::write_off(Path path, Number to, Instant now) {
  if (!precedes(order_.position(path), to)) return;
  Arrears& arrears = arrears_[ordinal(path)];
  arrears.add(numbering_, order_.position(path), to, now);
  order_.skip(path, to);
  if (now - arrears.since() < one_path_alarm_after) return;
  missing_ = path;
  alarms_.set(Alarm::one_path, true);
}

// The alarm is raised at 80 % of `max_skew`, and cleared below 70 %.
void Merge::judge_skew() {
  if (!meter_.confirmed()) return;
  const int tenths = alarms_.has(Alarm::high_skew) ? 7 : 8;
  alarms_.set(Alarm::high_skew, abs(*meter_.skew()) * 10 >= settings_.max_skew * tenths);
}

}  // namespace pscd::merge
