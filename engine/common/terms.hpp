// The vocabulary of linear protection. States and inputs are spelt as in RFC 7271 section 11, with
// underscores for colons; the 13 states of PSC mode are among the 21 (its PA is SA here).
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "base/enums.hpp"
#include "engine/wire/psc.hpp"

namespace pscd::psc {

using wire::Message;
using wire::ProtectionType;
using wire::Request;

enum class Mode : std::uint8_t { psc, aps };
inline constexpr auto mode_names = std::to_array<std::string_view>({"psc", "aps"});

// Indexed by ProtectionType, which has no value 0.
inline constexpr auto type_names =
    std::to_array<std::string_view>({"", "1+1-unidirectional", "1:1", "1+1", "1:n"});

// Numbered as the Path field of a message.
enum class Path : std::uint8_t { working, protection };
inline constexpr auto path_names = std::to_array<std::string_view>({"working", "protection"});
inline constexpr std::array both_paths{Path::working, Path::protection};

constexpr Path other(Path path) { return path == Path::working ? Path::protection : Path::working; }

// clang-format off
enum class State : std::uint8_t {
  N,
  UA_LO_L, UA_P_L, UA_DP_L, UA_LO_R, UA_P_R, UA_DP_R,
  PF_W_L, PF_DW_L, PF_W_R, PF_DW_R,
  SA_F_L, SA_MW_L, SA_MP_L, SA_F_R, SA_MW_R, SA_MP_R,
  WTR, DNR, E_L, E_R,
};

// The names of MplsLpsState (RFC 8150), which lists the states in the same order.
inline constexpr auto state_names = std::to_array<std::string_view>({
  "normal",
  "unavLOlocal", "unavSFPlocal", "unavSDPlocal", "unavLOremote", "unavSFPremote", "unavSDPremote",
  "protfailSFWlocal", "protfailSDWlocal", "protfailSFWremote", "protfailSDWremote",
  "switadmFSlocal", "switadmMSWlocal", "switadmMSPlocal",
  "switadmFSremote", "switadmMSWremote", "switadmMSPremote",
  "wtr", "dnr", "exerLocal", "exerRemote",
});

// A column of the state tables. The last three are local and momentary.
enum class Input : std::uint8_t {
  NR, DNR, RR, EXER, WTR, MS_W, MS_P, SD_W, SD_P, SF_W, FS, SF_P, LO,
  OC, SFDc, WTRExp,
};

inline constexpr auto input_names = std::to_array<std::string_view>({
  "NR", "DNR", "RR", "EXER", "WTR", "MS-W", "MS-P", "SD-W", "SD-P", "SF-W", "FS", "SF-P", "LO",
  "OC", "SFDc", "WTRExp",
});

enum class Command : std::uint8_t {
  lockout, force, manual, manual_working, exercise, freeze, clear_freeze, clear, expire_wtr,
};

inline constexpr auto command_names = std::to_array<std::string_view>({
  "lockout", "force", "manual", "manual-working", "exercise", "freeze", "clear-freeze", "clear",
  "expire-wtr",
});
// clang-format on

// An input and the end that it came from.
struct Cause {
  Input input = Input::NR;
  bool remote = false;
  bool operator==(const Cause&) const = default;
};

// The operator's commands that are in force. Management gives them again after a restart.
struct Orders {
  Input command = Input::NR;  // or LO, FS, MS_P, MS_W
  bool frozen = false;
  bool operator==(const Orders&) const = default;
};

// Provisioning mismatches and protocol failures: RFC 7271 section 12.
enum class Alarm : std::uint8_t {
  revertive_mismatch,
  type_mismatch,
  capabilities_mismatch,
  path_mismatch,
  no_response,
  timeout,
};
using Alarms = Flags<Alarm>;

inline constexpr auto alarm_names = std::to_array<std::string_view>(
    {"revertiveMismatch", "protecTypeMismatch", "capabilitiesMismatch", "pathConfigMismatch",
     "fopNoResponse", "fopTimeout"});

// What became of an operator's command.
struct Verdict {
  enum class Kind : std::uint8_t {
    accepted,
    outranked,
    needs_aps_mode,
    needs_bidirectional,
    frozen,
    suspended,  // by an alarm that forbids switching
    timer_not_running,
    disabled,
    not_in_one_to_n,
  };
  Kind kind = Kind::accepted;
  Cause by{};  // if outranked

  bool accepted() const { return kind == Kind::accepted; }
};

// Indexed by Verdict::Kind.
inline constexpr std::array verdict_texts{"accepted",
                                          "outranked by a request of higher priority",
                                          "only a domain in \"aps\" mode has this command",
                                          "a unidirectional domain has no far end to exercise",
                                          "the domain is frozen; use clear-freeze",
                                          "an alarm has stopped all switching",
                                          "the wait-to-restore timer is not running at this end",
                                          "the domain is not enabled, or lacks a path",
                                          "a 1:n domain does not have this command"};

}  // namespace pscd::psc
