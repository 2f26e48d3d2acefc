// The outages of each row of one kind: their total, the last of them with their causes, and their
// sums in periods of 15 minutes and of 24 hours. Only the totals are in memory. All times here are
// Unix time.
#pragma once

#include <deque>
#include <set>

#include "control/model/model.hpp"
#include "control/node/history/history_file.hpp"

namespace pscd::control {

class Ledger {
 public:
  // The length of a period, and how many that have ended are kept.
  static constexpr auto period_kinds =
      std::to_array<std::pair<std::chrono::seconds, int>>({{15min, 96}, {24h, 31}});
  static constexpr std::int64_t most_outages = 524'288;  // of all rows together
  static constexpr std::size_t most_listed = 2048;

  struct Outage {
    Duration start;
    Duration length;
    std::string cause;
    bool goes_on = false;
  };
  struct Period {
    std::chrono::seconds start;
    std::chrono::seconds length;
    Duration unavailable{};
    std::uint64_t switchovers = 0;
  };

  Ledger(HistoryFile& file, const Model& model, Kind kind)
      : file_(file), model_(model), kind_(kind) {}

  // Opens an account for every row of the model. One that the last run had goes on, and the time
  // since that run is an outage.
  void resume(Duration now);
  // These take the id of a row that has been added or removed since.
  void open(Id row, Duration now);
  void close(Id row);

  // An outage has begun, or has proved to have begun at another time or for another cause.
  void set_down(Id row, Duration since, std::string_view cause);
  // The outage that goes on may prove to have ended at that time, so it is not counted beyond it.
  // Otherwise the total could fall. Duration's maximum lifts the limit.
  void count_until(Id row, Duration limit) { accounts_[row].limit = limit; }
  // Ends the outage that goes on, if any, and records this one in its place.
  void add_outage(Id row, Duration start, Duration length, std::string_view cause);
  void add_switchover(Id row, Duration at);
  // Writes a slice of what is new, or more if it has fallen far behind. With `all` it writes all.
  void save(Duration now, bool all);

  // These count an outage that goes on up to `now`. The last two throw as HistoryFile::read() does.
  Duration unavailable(Id row, Duration now) const;
  std::uint64_t outage_count(Id row, Duration now) const;
  std::vector<Outage> outages(Id row, Duration now) const;
  std::vector<Period> periods(Id row, Duration now) const;

 private:
  struct Account {
    std::int64_t number = 0;  // 0: the id has none. No number is used twice.
    Duration opened{};
    Duration unavailable{};
    Duration counted_until{};
    Duration down_since{};
    Duration limit = Duration::max();
    const std::string* cause = nullptr;  // while it is down
    std::uint32_t outages = 0;
    bool unsaved = false;

    Duration down_for(Duration now) const {
      return cause != nullptr ? std::max(std::min(now, limit) - down_since, 0ns) : 0ns;
    }
  };
  // An outage, or with no cause a switchover, that has yet to be written.
  struct Posting {
    Id row;
    std::int64_t account;
    Duration start;
    Duration length;
    const std::string* cause;
  };
  class Writer;

  std::size_t most_postings() const { return 65'536 + 6 * accounts_.size(); }
  void mark(Id row);
  void post(Posting posting);
  const std::string* intern(std::string_view cause);
  bool save_slice(Duration now);

  HistoryFile& file_;
  const Model& model_;
  Kind kind_;
  std::vector<Account> accounts_;  // by id
  std::int64_t last_number_ = 0;
  std::deque<Posting> postings_;
  std::deque<Id> unsaved_;
  std::deque<std::int64_t> closed_;
  std::set<std::string, std::less<>> causes_;
  std::uint32_t losses_seen_ = 0;
  Duration pruned_for_{};  // the start of the short period in which the old ones were last deleted
};

}  // namespace pscd::control
