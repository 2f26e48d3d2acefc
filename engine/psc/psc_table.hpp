// PSC mode: RFC 6378 section 4.3.3, laid out and numbered like its Appendix A, as RFC 7324 amends
// it.
//
// Only the top request of the two ends is looked up. So a local defect in a remote state has a
// next state here, which it reaches once the remote request has gone (the appendix's notes 16 and
// 17); until then it only shows in the message sent (notes 1 to 4, 6, 8, 10 to 12 and 19).
#pragma once

#include "engine/psc/table.hpp"

// clang-format off
namespace pscd::psc::psc_mode {

using enum State;
using I = Input;
using I::OC, I::LO, I::SFDc, I::SF_P, I::FS, I::SF_W, I::MS_P;
using I::WTRExp, I::NR;

inline constexpr Note i = Note::ignore;
inline constexpr Note again = Note::as_normal;         // RFC 7324 section 6
inline constexpr Note race = Note::far_end_recovered;  // RFC 7324 section 5
inline constexpr Note n7 = Note::defect_cleared;
inline constexpr Note n9 = Note::stop_waiting;
inline constexpr Note n14 = Note::follow_wtr;
inline constexpr Note n15 = Note::follow_dnr;
inline constexpr Note n18 = Note::revert_unless_waiting;

inline constexpr Input local_columns[] =
            {OC,    LO,      SF_P,   FS,     SF_W,   SFDc,  MS_P,    WTRExp};
inline constexpr Row<8> local_rows[] = {
  {N,       {i,     UA_LO_L, UA_P_L, SA_F_L, PF_W_L, i,     SA_MP_L, i}},
  {UA_LO_L, {again, i,       i,      i,      i,      i,     i,       i}},
  {UA_P_L,  {i,     UA_LO_L, i,      SA_F_L, i,      again, i,       i}},
  {UA_LO_R, {i,     UA_LO_L, UA_P_L, i,      PF_W_L, i,     i,       i}},
  {UA_P_R,  {i,     UA_LO_L, UA_P_L, SA_F_L, PF_W_L, i,     i,       i}},
  {PF_W_L,  {i,     UA_LO_L, UA_P_L, SA_F_L, i,      n7,    i,       i}},
  {PF_W_R,  {i,     UA_LO_L, UA_P_L, SA_F_L, PF_W_L, i,     i,       i}},
  {SA_F_L,  {again, UA_LO_L, i,      i,      i,      i,     i,       i}},
  {SA_MP_L, {again, UA_LO_L, UA_P_L, SA_F_L, PF_W_L, i,     i,       i}},
  {SA_F_R,  {i,     UA_LO_L, UA_P_L, SA_F_L, PF_W_L, i,     i,       i}},
  {SA_MP_R, {i,     UA_LO_L, UA_P_L, SA_F_L, PF_W_L, i,     SA_MP_L, i}},
  {WTR,     {i,     UA_LO_L, UA_P_L, SA_F_L, PF_W_L, i,     SA_MP_L, n9}},
  {DNR,     {i,     UA_LO_L, UA_P_L, SA_F_L, PF_W_L, i,     SA_MP_L, i}},
};
inline constexpr Table local{local_columns, local_rows};

// A WTR that replaces the far end's FS or MS is ignored, as section 4.3.3.3 has it. Evaluating it
// from Normal would leave the ends on different paths for the whole wait.
inline constexpr Input remote_columns[] =
            {LO,      SF_P,   FS,     SF_W,   MS_P,    I::WTR, I::DNR, NR};
inline constexpr Row<8> remote_rows[] = {
  {N,       {UA_LO_R, UA_P_R, SA_F_R, PF_W_R, SA_MP_R, i,      i,      i}},
  {UA_LO_L, {i,       i,      i,      i,      i,       i,      i,      i}},
  {UA_P_L,  {UA_LO_R, i,      SA_F_R, i,      i,       i,      i,      i}},
  {UA_LO_R, {i,       again,  again,  again,  again,   again,  again,  N}},
  {UA_P_R,  {UA_LO_R, i,      SA_F_R, again,  again,   again,  again,  N}},
  {PF_W_L,  {UA_LO_R, UA_P_R, SA_F_R, i,      i,       i,      i,      i}},
  {PF_W_R,  {UA_LO_R, UA_P_R, SA_F_R, i,      again,   n14,    n15,    race}},
  {SA_F_L,  {UA_LO_R, i,      i,      i,      i,       i,      i,      i}},
  {SA_MP_L, {UA_LO_R, UA_P_R, SA_F_R, PF_W_R, i,       i,      i,      i}},
  {SA_F_R,  {UA_LO_R, again,  i,      again,  again,   i,      n15,    N}},
  {SA_MP_R, {UA_LO_R, UA_P_R, SA_F_R, PF_W_R, i,       i,      n15,    N}},
  {WTR,     {UA_LO_R, UA_P_R, SA_F_R, PF_W_R, SA_MP_R, i,      i,      n18}},
  {DNR,     {UA_LO_R, UA_P_R, SA_F_R, PF_W_R, SA_MP_R, i,      i,      i}},
};
inline constexpr Table remote{remote_columns, remote_rows};

}  // namespace pscd::psc::psc_mode
// clang-format on
