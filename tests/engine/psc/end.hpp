// One end of a domain in virtual time, driven by scripts in the RFCs' notation. A script's words:
//
//   LO FS MS-P MS-W EXER OC freeze thaw hasten   an operator's command
//   +SF-W -SF-W +SD-P ...                        a defect comes or goes
//   SF(1,1) NR(0,1) ...                          a message from the far end
//   WTRExp                                       the wait-to-restore time passes
//   50ms                                         that much time passes
#pragma once

#include <initializer_list>

#include "engine/psc/domain.hpp"
#include "tests/engine/support.hpp"

namespace pscd::test {

// Shorter than the silence that counts as a protocol failure.
inline constexpr Duration wait_to_restore = 10s;

psc::DomainConfig config(psc::Mode mode, bool revertive = true,
                         psc::ProtectionType type = psc::ProtectionType::one_to_one);

class End final : public EventSink {
 public:
  explicit End(const psc::DomainConfig& config, psc::Path remembered = psc::Path::working);
  End(const End&) = delete;

  // Returns the state and the message then sent, as in "PF:W:L SF(1,1)".
  std::string run(const std::string& script);
  void wait(Duration time);
  void report(const Event& event) override { events.push_back(event); }

  psc::Path selector() const { return domain.machine().selector(); }
  // "W", "P" or "WP".
  std::string bridge() const;
  // Of the last command: "accepted", "by remote LO", "frozen" and so on.
  std::string verdict() const;
  psc::Alarms alarms() const { return domain.status().alarms; }

  Instant now = start;
  std::vector<Event> events;
  std::vector<Duration> sent_at;  // since the start
  psc::Domain domain;
  wire::Psc far_end;  // its provisioning, at first the same as ours
  psc::Path far_end_sends_on = psc::Path::protection;

 private:
  void step(const std::string& word);

  std::array<Defects, 2> defects_{};
  psc::Verdict verdict_;
};

// The path that the message in a result of End::run() names.
psc::Path path_in(const std::string& result);

struct Scenario {
  const char* script;
  const char* result;
  const char* verdict = nullptr;
};

// Runs each on a new bidirectional or APS-mode end, whose selector must follow its message.
void expect(const psc::DomainConfig& config, std::initializer_list<Scenario> scenarios,
            psc::Path remembered = psc::Path::working);

struct GridCell {
  std::string row;
  std::string column;
  std::string text;
};

// The cells of a table whose first line names the columns and whose first column names the rows.
std::vector<GridCell> cells(const std::string& table);

}  // namespace pscd::test
