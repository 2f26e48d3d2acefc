// The receiving end of one hitless service. It decides which frames belong to the stream, and gives
// those to Order. By its number, a frame is one of these:
//
//   recent   among those passed on in the last `max_skew` or so: a second copy
//   ahead    the next, or within reach of it: passed on, or held behind the gap
//   stale    one that its path missed earlier (see Arrears): dropped
//   strange  anything else: put on trial (see Trial)
//
// Silence alone changes nothing, so a service may be idle for any time.
#pragma once

#include "engine/merge/arrears.hpp"
#include "engine/merge/duplicate_filter.hpp"
#include "engine/merge/order.hpp"
#include "engine/merge/skew_meter.hpp"
#include "engine/merge/trial.hpp"

namespace pscd::merge {

class alignas(64) Merge {
 public:
  // Until `selected_until`, only the selected path may start the stream. A service that was
  // following the selector so neither skips nor repeats a frame when it becomes hitless.
  Merge(const Settings& settings, Instant selected_until)
      : numbering_(settings.sequence_bits), settings_(settings), review_at_(selected_until) {}

  void reconfigure(const Settings& settings);

  // The usual case, which reads one cache line: nothing is held, and the frame is the one that its
  // path should bring next. Returns nothing if the frame must go to receive().
  [[gnu::always_inline]] std::optional<Fate> receive_in_step(std::uint32_t word, Path path,
                                                             Instant now) {
    const Number number = order_.position(path);
    if (word != numbering_.word_of(number) || now >= in_step_until_) [[unlikely]]
      return std::nullopt;
    if (number == order_.next()) {
      order_.take_first_copy(path);
      return Fate::deliver;
    }
    if (number == timed_ || !precedes(number, order_.next())) [[unlikely]]
      return std::nullopt;
    order_.take_second_copy(path);
    return Fate::duplicate;
  }
  Fate receive(HoldBuffer& buffer, const Arrival& arrival);
  // A frame has come that has no control word.
  void note_bare_frame();

  // Must be called at deadline(), and may be called at any time to bring status() up to date.
  void expire(HoldBuffer& buffer, Instant now);
  Instant deadline(const HoldBuffer& buffer) const {
    return std::min(order_.deadline(buffer), trial_.ends);
  }
  // Ends every wait, because the service is about to stop being hitless.
  void flush(HoldBuffer& buffer);

  // The caller takes frames from here after each of the calls above, and then calls resume().
  HoldBuffer::Queue& ready() { return order_.ready(); }
  void resume();

  Alarms alarms() const { return alarms_; }
  Status status() const;
  // Empty unless a numbered frame has been passed on.
  std::optional<Ending> ending() const;

 private:
  enum class Mode : std::uint8_t { starting, merging, unnumbered };

  // `at_hand` is false for a frame that comes back from a trial.
  Fate place(HoldBuffer& buffer, const Arrival& arrival, Instant now, bool at_hand);
  Fate place_repeat(HoldBuffer& buffer, const Arrival& arrival, Instant now, bool at_hand);
  Fate accept(HoldBuffer& buffer, const Arrival& arrival, Number number, Instant now, bool at_hand);
  void note_misfit();
  void start(const Arrival& arrival);
  void follow_width(std::uint32_t word);
  std::int32_t reach() const;

  bool continues_trial(const Arrival& arrival) const;
  Fate put_on_trial(HoldBuffer& buffer, const Arrival& arrival, bool zeros);
  bool believes_trial() const;
  void uphold_trial(HoldBuffer& buffer, Instant now);
  void dismiss_trial(HoldBuffer& buffer);
  void jump_to(std::uint32_t word, Flags<Path> paths, Instant now);

  void review(Instant now);
  void write_off(Path path, Number to, Instant now);
  bool behind(Path path) const { return arrears_[ordinal(path)].behind(order_.position(path)); }
  void judge_skew();

  // receive_in_step() reads these, and the start of `order_`.
  Instant in_step_until_ = Instant::min();
  Numbering numbering_;
  Number timed_ = 0;  // a copy of the skew meter's
  Mode mode_ = Mode::starting;
  bool wants_timing_ = true;
  Path missing_{};
  std::uint8_t misfits_ = 0;  // repeats and restarts since a frame last came in sequence
  Order order_;

  Settings settings_;
  // A review comes with the first frame after each `max_skew`. Both copies of every number before
  // `settled_` should have arrived by now.
  Instant review_at_;
  Number reviewed_ = 0;  // next() at the last review
  Number settled_ = 0;
  Instant moved_after_{};  // the stream's last advance was no earlier than this
  SkewMeter meter_;
  std::array<Arrears, 2> arrears_;
  Alarms alarms_;
  Flags<Path> brought_zero_;
  std::uint32_t restarts_ = 0;
  Trial trial_;
  Insistence insistence_;
};

}  // namespace pscd::merge
