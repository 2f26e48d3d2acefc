// Requests: their priority, their form in a message, and the states that they hold. A mass
// switch calls these functions so often that they must be inlined, which the compiler does not see.
#pragma once

#include "engine/common/terms.hpp"

namespace pscd::psc {

// RFC 7271 section 10.2. RFC 6378 section 4.3.2 differs only in putting FS above SF-P.
[[gnu::always_inline]] constexpr int rank(Mode mode, Input input) {
  switch (input) {
    case Input::LO: return 10;
    case Input::SF_P: return mode == Mode::aps ? 9 : 8;
    case Input::FS: return mode == Mode::aps ? 8 : 9;
    case Input::SF_W: return 7;
    case Input::SD_P:
    case Input::SD_W: return 6;
    case Input::MS_P:
    case Input::MS_W: return 5;
    case Input::WTR: return 4;
    case Input::EXER: return 3;
    case Input::RR: return 2;
    case Input::DNR: return 1;
    default: return 0;
  }
}

constexpr bool is_locked_out(State state) {
  return state == State::UA_LO_L || state == State::UA_LO_R;
}
constexpr bool is_degrade(Input input) { return input == Input::SD_W || input == Input::SD_P; }
constexpr bool is_defect(Input input) {
  return input == Input::SF_W || input == Input::SF_P || is_degrade(input);
}

[[gnu::always_inline]] constexpr Input input_of(Mode mode, Message message) {
  const bool working = message.fpath == 1;
  switch (message.request) {
    case Request::LO: return Input::LO;
    case Request::FS: return Input::FS;
    case Request::SF: return working ? Input::SF_W : Input::SF_P;
    case Request::SD: return working ? Input::SD_W : Input::SD_P;
    case Request::MS: return working || mode == Mode::psc ? Input::MS_P : Input::MS_W;
    case Request::WTR: return Input::WTR;
    case Request::EXER: return Input::EXER;
    case Request::RR: return Input::RR;
    case Request::DNR: return Input::DNR;
    default: return Input::NR;
  }
}

[[gnu::always_inline]] constexpr Message message_of(Input input, Path path) {
  const auto with = [&](Request request, std::uint8_t fpath) {
    return Message{request, fpath, static_cast<std::uint8_t>(path)};
  };
  switch (input) {
    case Input::LO: return with(Request::LO, 0);
    case Input::FS: return with(Request::FS, 1);
    case Input::SF_P: return with(Request::SF, 0);
    case Input::SF_W: return with(Request::SF, 1);
    case Input::SD_P: return with(Request::SD, 0);
    case Input::SD_W: return with(Request::SD, 1);
    case Input::MS_W: return with(Request::MS, 0);
    case Input::MS_P: return with(Request::MS, 1);
    case Input::WTR: return with(Request::WTR, 0);
    case Input::EXER: return with(Request::EXER, 0);
    case Input::RR: return with(Request::RR, 0);
    case Input::DNR: return with(Request::DNR, 0);
    default: return with(Request::NR, 0);
  }
}

// The request that keeps a domain in a state.
[[gnu::always_inline]] constexpr Cause holder(State state) {
  constexpr bool remote = true;
  switch (state) {
    case State::N: break;
    case State::UA_LO_L: return {Input::LO};
    case State::UA_P_L: return {Input::SF_P};
    case State::UA_DP_L: return {Input::SD_P};
    case State::UA_LO_R: return {Input::LO, remote};
    case State::UA_P_R: return {Input::SF_P, remote};
    case State::UA_DP_R: return {Input::SD_P, remote};
    case State::PF_W_L: return {Input::SF_W};
    case State::PF_DW_L: return {Input::SD_W};
    case State::PF_W_R: return {Input::SF_W, remote};
    case State::PF_DW_R: return {Input::SD_W, remote};
    case State::SA_F_L: return {Input::FS};
    case State::SA_MW_L: return {Input::MS_W};
    case State::SA_MP_L: return {Input::MS_P};
    case State::SA_F_R: return {Input::FS, remote};
    case State::SA_MW_R: return {Input::MS_W, remote};
    case State::SA_MP_R: return {Input::MS_P, remote};
    case State::WTR: return {Input::WTR};
    case State::DNR: return {Input::DNR};
    case State::E_L: return {Input::EXER};
    case State::E_R: return {Input::EXER, remote};
  }
  return {Input::NR};
}

// Where a request wants the traffic. An exercise leaves it on `current`.
[[gnu::always_inline]] constexpr Path path_for(Input input, Path current) {
  switch (input) {
    case Input::FS:
    case Input::SF_W:
    case Input::SD_W:
    case Input::MS_P:
    case Input::WTR:
    case Input::DNR: return Path::protection;
    case Input::EXER: return current;
    default: return Path::working;
  }
}

}  // namespace pscd::psc
