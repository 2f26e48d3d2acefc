#include "control/node/history/ledger.hpp"

#include "base/text.hpp"
#include "base/vectors.hpp"

namespace pscd::control {
namespace {

using std::chrono::seconds;

constexpr std::string_view not_running = "pscd was not running";

seconds start_of_period(Duration time, seconds length) { return time / length * length; }

seconds oldest_period(Duration now, seconds length, int kept) {
  return start_of_period(now, length) - kept * length;
}

// Calls `add(period's start, period's length, time in it)` for each period that is kept and that
// the stretch falls into. A stretch of no length falls into one of each kind.
void spread_over_periods(Duration start, Duration length, Duration now, const auto& add) {
  const Duration end = start + length;
  for (const auto& [each, kept] : Ledger::period_kinds) {
    const seconds last = start_of_period(std::min(std::max(start, end - 1ns), now + each), each);
    for (seconds period = std::max(start_of_period(start, each), oldest_period(now, each, kept));
         period <= last; period += each)
      add(period, each, std::min<Duration>(end, period + each) - std::max<Duration>(start, period));
  }
}

// The file may have been edited, so a time is kept within what can be added up.
Duration time_in(const Statement& row, int column) {
  return Duration(std::clamp<std::int64_t>(row.number(column), 0, INT64_MAX / 2));
}

}  // namespace

// The statements of one slice.
class Ledger::Writer {
 public:
  Writer(Database& database, Duration now) : database_(database), now_(now) {}
  bool full() const { return statements_ >= HistoryFile::slice; }

  void put(const Account& account, const std::string& name) {
    ++statements_;
    put_account_.run(account.number, name, account.opened.count(), account.unavailable.count(),
                     std::int64_t{account.outages}, account.counted_until.count(),
                     account.cause != nullptr ? account.down_since.count() : 0,
                     account.cause != nullptr ? std::string_view(*account.cause) : "");
  }
  void drop(std::int64_t account) {
    ++statements_;
    drop_account_.run(account);
  }
  void put(const Posting& posting) {
    ++statements_;
    if (posting.cause != nullptr)
      put_outage_.run(posting.account, posting.start.count(), posting.length.count(),
                      *posting.cause);
    spread_over_periods(posting.start, posting.length, now_,
                        [&](seconds start, seconds length, Duration unavailable) {
                          ++statements_;
                          add_to_period_.run(length.count(), start.count(), posting.account,
                                             unavailable.count(),
                                             std::int64_t{posting.cause == nullptr});
                        });
  }
  // Returns false if more periods are out of date than one slice deletes.
  bool prune() {
    bool done = true;
    for (const auto& [length, kept] : period_kinds) {
      Statement(database_,
                "DELETE FROM periods WHERE (seconds, start, account) IN (SELECT seconds, start, "
                "account FROM periods WHERE seconds = ? AND start < ? LIMIT ?)")
          .run(length.count(), oldest_period(now_, length, kept).count(),
               std::int64_t{HistoryFile::slice});
      done &= database_.ask("SELECT changes()") < std::int64_t{HistoryFile::slice};
    }
    return done;
  }

 private:
  Database& database_;
  Duration now_;
  std::size_t statements_ = 0;
  Statement put_account_{database_,
                         "INSERT OR REPLACE INTO accounts VALUES (?, ?, ?, ?, ?, ?, ?, ?)"};
  Statement drop_account_{database_, "DELETE FROM accounts WHERE number = ?"};
  Statement put_outage_{database_, "INSERT INTO outages VALUES (?, ?, ?, ?)"};
  Statement add_to_period_{
      database_,
      "INSERT INTO periods VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT DO UPDATE SET "
      "unavailable_ns = unavailable_ns + ?4, switchovers = switchovers + ?5"};
};

void Ledger::resume(Duration now) {
  const auto take = [&](const Statement& row) {
    const Row* owner = model_.find(kind_, row.text(1).value_or(""));
    if (owner == nullptr || row.number(0) <= 0 || grow_to(accounts_, owner->id).number != 0)
      return closed_.push_back(row.number(0));
    accounts_[owner->id] = {.number = row.number(0),
                            .opened = time_in(row, 2),
                            .unavailable = time_in(row, 3),
                            .outages = static_cast<std::uint32_t>(row.number(4))};
    // If the last run left no mark, the time for which it has been gone is not known.
    const Duration alive =
        file_.alive().last_alive_ns() != 0 ? file_.alive().last_alive_ns() * 1ns : now;
    const Duration down_since = time_in(row, 6);
    const Duration stopped =
        std::min(std::max({alive, time_in(row, 2), time_in(row, 5), down_since}), now);
    // An outage may have ended unrecorded while the disk was full.
    if (down_since != 0s && file_.alive().last_alive_ns() != 0)
      add_outage(owner->id, down_since,
                 std::min(stopped, file_.alive().last_written_ns() * 1ns) - down_since,
                 printable(row.text(7).value_or("")));
    add_outage(owner->id, stopped, now - stopped, not_running);
  };
  try {
    file_.read([&](const Database& database) {
      last_number_ = std::clamp<std::int64_t>(
          database.ask("SELECT max(seq) FROM sqlite_sequence WHERE name = 'accounts'"), 0,
          INT64_MAX / 2);
      for (Statement row(database, "SELECT * FROM accounts ORDER BY number DESC"); row.next();)
        take(row);
    });
  } catch (const Refusal&) {  // NOLINT(bugprone-empty-catch): it has been logged, and set aside
  }
  for (const Row* row : model_.all(kind_)) {
    if (grow_to(accounts_, row->id).number == 0) open(row->id, now);
  }
  file_.alive().keep_last_alive(!postings_.empty());
}

void Ledger::open(Id row, Duration now) {
  close(row);
  mark(row);
  accounts_[row] = {.number = ++last_number_, .opened = now, .unsaved = true};
}

void Ledger::close(Id row) {
  Account& account = grow_to(accounts_, row);
  if (account.number != 0) closed_.push_back(account.number);
  account = {.unsaved = account.unsaved};
}

void Ledger::mark(Id row) {
  if (!accounts_[row].unsaved) unsaved_.push_back(row);
  accounts_[row].unsaved = true;
}

// The causes are few, and thousands of rows have the same.
const std::string* Ledger::intern(std::string_view cause) {
  constexpr std::size_t most_causes = 4096;
  constexpr std::size_t longest_cause = 160;
  cause = cause.substr(0, longest_cause);
  if (const auto known = causes_.find(cause); known != causes_.end()) return &*known;
  return &*causes_.emplace(causes_.size() < most_causes ? cause : "its cause was not kept").first;
}

void Ledger::set_down(Id row, Duration since, std::string_view cause) {
  mark(row);
  accounts_[row].cause = intern(cause);
  accounts_[row].down_since = since;
}

void Ledger::add_outage(Id row, Duration start, Duration length, std::string_view cause) {
  mark(row);
  Account& account = accounts_[row];
  account.cause = nullptr;
  if (length <= 0s) return;
  post({row, account.number, start, length, intern(cause)});
  account.unavailable += length;
  account.counted_until = start + length;
  ++account.outages;
}

void Ledger::add_switchover(Id row, Duration at) {
  post({row, accounts_[row].number, at, 0s, nullptr});
}

// While the disk takes nothing, the oldest give way. The totals are kept all the same.
void Ledger::post(Posting posting) {
  postings_.push_back(posting);
  if (postings_.size() > most_postings()) postings_.pop_front();
}

void Ledger::save(Duration now, bool all) {
  if (std::exchange(losses_seen_, file_.losses()) != file_.losses()) {
    for (const Row* row : model_.all(kind_)) mark(row->id);
  }
  const auto has_work = [&] {
    return !postings_.empty() || !unsaved_.empty() || !closed_.empty() ||
           (!accounts_.empty() && pruned_for_ != start_of_period(now, period_kinds[0].first));
  };
  bool written = true;
  while (has_work() && (written = save_slice(now)) &&
         (all || postings_.size() > most_postings() / 2))
    continue;
  if (!written || postings_.empty()) file_.alive().keep_last_alive(false);
}

// An account is written with its postings, so that its total agrees with them after a crash.
bool Ledger::save_slice(Duration now) {
  const seconds period = start_of_period(now, period_kinds[0].first);
  auto closed = closed_.begin();
  auto posting = postings_.begin();
  auto unsaved = unsaved_.begin();
  std::vector<Id> saved;
  bool pruned = pruned_for_ == period;
  const bool written = file_.write([&](Database& database) {
    Writer writer(database, now);
    const auto put_account = [&](Id id) {
      const Row* row = model_.get(kind_, id);
      if (!accounts_[id].unsaved || (!saved.empty() && saved.back() == id)) return;
      if (row != nullptr && accounts_[id].number != 0) writer.put(accounts_[id], row->name);
      saved.push_back(id);
    };
    pruned = pruned || writer.prune();
    for (; closed != closed_.end() && !writer.full(); ++closed) writer.drop(*closed);
    for (; posting != postings_.end() && !writer.full(); ++posting) {
      if (posting->account != accounts_[posting->row].number) continue;
      writer.put(*posting);
      put_account(posting->row);
    }
    if (posting != postings_.begin()) file_.keep_last(database, "outages", most_outages);
    for (; unsaved != unsaved_.end() && !writer.full(); ++unsaved) put_account(*unsaved);
  });
  if (!written) return false;
  for (const Id id : saved) accounts_[id].unsaved = false;
  closed_.erase(closed_.begin(), closed);
  postings_.erase(postings_.begin(), posting);
  unsaved_.erase(unsaved_.begin(), unsaved);
  // Those that were written with their postings are still in the queue, and may join it again.
  if (unsaved_.size() > 2 * accounts_.size()) {
    sort_unique(unsaved_);
  }
  if (pruned) pruned_for_ = period;
  return true;
}

Duration Ledger::unavailable(Id row, Duration now) const {
  return accounts_[row].unavailable + accounts_[row].down_for(now);
}

std::uint64_t Ledger::outage_count(Id row, Duration now) const {
  return std::uint64_t{accounts_[row].outages} + (accounts_[row].down_for(now) > 0s);
}

std::vector<Ledger::Outage> Ledger::outages(Id row, Duration now) const {
  const Account& account = accounts_[row];
  std::vector<Outage> found;
  file_.read([&](const Database& database) {
    Statement each(database,
                   "SELECT start_ns, length_ns, cause FROM outages WHERE account = ? "
                   "ORDER BY rowid DESC LIMIT ?");
    each.bind(1, account.number);
    each.bind(2, std::int64_t{most_listed});
    while (each.next())
      found.push_back({time_in(each, 0), time_in(each, 1), printable(each.text(2).value_or(""))});
  });
  std::ranges::reverse(found);
  for (const Posting& each : postings_) {
    if (each.account == account.number && each.cause != nullptr)
      found.push_back({each.start, each.length, *each.cause});
  }
  if (account.down_for(now) > 0s)
    found.push_back({account.down_since, account.down_for(now), *account.cause, true});
  return found;
}

std::vector<Ledger::Period> Ledger::periods(Id row, Duration now) const {
  const Account& account = accounts_[row];
  std::vector<Period> all;
  file_.read([&](const Database& database) {
    Statement sums(database,
                   "SELECT unavailable_ns, switchovers FROM periods "
                   "WHERE seconds = ? AND start = ? AND account = ?");
    for (const auto& [length, kept] : period_kinds) {
      const seconds first = std::max(start_of_period(std::min(account.opened, now), length),
                                     oldest_period(now, length, kept));
      for (seconds start = first; start <= now; start += length) {
        Period& period = all.emplace_back(Period{start, length});
        sums.bind_all(length.count(), start.count(), account.number);
        if (sums.next()) {
          period.unavailable = time_in(sums, 0);
          period.switchovers =
              static_cast<std::uint64_t>(std::max<std::int64_t>(sums.number(1), 0));
        }
        sums.reset();
      }
    }
  });
  const auto add = [&](Duration from, Duration lasting, bool switchover) {
    spread_over_periods(from, lasting, now,
                        [&](seconds start, seconds length, Duration unavailable) {
                          const auto period = std::ranges::find_if(all, [&](const Period& each) {
                            return each.start == start && each.length == length;
                          });
                          if (period == all.end()) return;
                          period->unavailable += unavailable;
                          period->switchovers += switchover;
                        });
  };
  for (const Posting& each : postings_) {
    if (each.account == account.number) add(each.start, each.length, each.cause == nullptr);
  }
  if (account.down_for(now) > 0s) add(account.down_since, account.down_for(now), false);
  return all;
}

}  // namespace pscd::control
