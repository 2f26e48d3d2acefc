// APS mode: RFC 7271 sections 11.1 and 11.2, with the four cells that RFC 8234 section 4.2 changes.
// n1 to n13 are the RFC's notes; note 10 is gone.
#pragma once

#include "engine/psc/table.hpp"

// clang-format off
namespace pscd::psc::aps_mode {

using enum State;
using I = Input;
using I::OC, I::LO, I::SFDc, I::SF_P, I::FS, I::SF_W, I::SD_P;
using I::SD_W, I::MS_W, I::MS_P, I::WTRExp, I::EXER, I::RR, I::NR;

inline constexpr Note i = Note::ignore;
inline constexpr Note n1 = Note::as_normal;
inline constexpr Note n2 = Note::defect_cleared;
inline constexpr Note n3 = Note::command_cleared;
inline constexpr Note n4 = Note::stop_waiting;
inline constexpr Note n5 = Note::exercise_cleared;
inline constexpr Note n6 = Note::stop_waiting;
inline constexpr Note n7 = Note::yield_if_moved;
inline constexpr Note n8 = Note::yield_if_moved;
inline constexpr Note n9 = Note::follow_wtr;
inline constexpr Note n11 = Note::far_end_recovered;
inline constexpr Note n12 = Note::revert_unless_waiting;
inline constexpr Note n13 = Note::follow_wtr;

inline constexpr Input local_columns[] =
            {OC, LO,      SFDc, SF_P,   FS,     SF_W,   SD_P,    SD_W,    MS_W,    MS_P,    WTRExp, EXER};
inline constexpr Row<12> local_rows[] = {
  {N,       {i,  UA_LO_L, i,    UA_P_L, SA_F_L, PF_W_L, UA_DP_L, PF_DW_L, SA_MW_L, SA_MP_L, i,      E_L}},
  {UA_LO_L, {n1, i,       i,    i,      i,      i,      i,       i,       i,       i,       i,      i}},
  {UA_P_L,  {i,  UA_LO_L, n1,   i,      i,      i,      i,       i,       i,       i,       i,      i}},
  {UA_DP_L, {i,  UA_LO_L, n1,   UA_P_L, SA_F_L, PF_W_L, i,       i,       i,       i,       i,      i}},
  {UA_LO_R, {i,  UA_LO_L, i,    UA_P_L, i,      PF_W_L, UA_DP_L, PF_DW_L, i,       i,       i,      i}},
  {UA_P_R,  {i,  UA_LO_L, i,    UA_P_L, i,      PF_W_L, UA_DP_L, PF_DW_L, i,       i,       i,      i}},
  {UA_DP_R, {i,  UA_LO_L, i,    UA_P_L, SA_F_L, PF_W_L, UA_DP_L, PF_DW_L, i,       i,       i,      i}},
  {PF_W_L,  {i,  UA_LO_L, n2,   UA_P_L, SA_F_L, i,      i,       i,       i,       i,       i,      i}},
  {PF_DW_L, {i,  UA_LO_L, n2,   UA_P_L, SA_F_L, PF_W_L, i,       i,       i,       i,       i,      i}},
  {PF_W_R,  {i,  UA_LO_L, i,    UA_P_L, SA_F_L, PF_W_L, UA_DP_L, PF_DW_L, i,       i,       i,      i}},
  {PF_DW_R, {i,  UA_LO_L, i,    UA_P_L, SA_F_L, PF_W_L, UA_DP_L, PF_DW_L, i,       i,       i,      i}},
  {SA_F_L,  {n3, UA_LO_L, i,    UA_P_L, i,      i,      i,       i,       i,       i,       i,      i}},
  {SA_MW_L, {n1, UA_LO_L, i,    UA_P_L, SA_F_L, PF_W_L, UA_DP_L, PF_DW_L, i,       i,       i,      i}},
  {SA_MP_L, {n3, UA_LO_L, i,    UA_P_L, SA_F_L, PF_W_L, UA_DP_L, PF_DW_L, i,       i,       i,      i}},
  {SA_F_R,  {i,  UA_LO_L, i,    UA_P_L, SA_F_L, PF_W_L, UA_DP_L, PF_DW_L, i,       i,       i,      i}},
  {SA_MW_R, {i,  UA_LO_L, i,    UA_P_L, SA_F_L, PF_W_L, UA_DP_L, PF_DW_L, SA_MW_L, i,       i,      i}},
  {SA_MP_R, {i,  UA_LO_L, i,    UA_P_L, SA_F_L, PF_W_L, UA_DP_L, PF_DW_L, i,       SA_MP_L, i,      i}},
  {WTR,     {n4, UA_LO_L, i,    UA_P_L, SA_F_L, PF_W_L, UA_DP_L, PF_DW_L, SA_MW_L, SA_MP_L, n6,     i}},
  {DNR,     {i,  UA_LO_L, i,    UA_P_L, SA_F_L, PF_W_L, UA_DP_L, PF_DW_L, SA_MW_L, SA_MP_L, i,      E_L}},
  {E_L,     {n5, UA_LO_L, i,    UA_P_L, SA_F_L, PF_W_L, UA_DP_L, PF_DW_L, SA_MW_L, SA_MP_L, i,      i}},
  {E_R,     {i,  UA_LO_L, i,    UA_P_L, SA_F_L, PF_W_L, UA_DP_L, PF_DW_L, SA_MW_L, SA_MP_L, i,      E_L}},
};
inline constexpr Table local{local_columns, local_rows};

inline constexpr Input remote_columns[] =
            {LO,      SF_P,   FS,     SF_W,   SD_P,    SD_W,    MS_W,    MS_P,    I::WTR, EXER, RR, I::DNR, NR};
inline constexpr Row<13> remote_rows[] = {
  {N,       {UA_LO_R, UA_P_R, SA_F_R, PF_W_R, UA_DP_R, PF_DW_R, SA_MW_R, SA_MP_R, n13,    E_R,  i,  DNR,    i}},
  {UA_LO_L, {i,       i,      i,      i,      i,       i,       i,       i,       i,      i,    i,  i,      i}},
  {UA_P_L,  {UA_LO_R, i,      i,      i,      i,       i,       i,       i,       i,      i,    i,  i,      i}},
  {UA_DP_L, {UA_LO_R, UA_P_R, SA_F_R, PF_W_R, i,       n7,      i,       i,       i,      i,    i,  i,      i}},
  {UA_LO_R, {i,       UA_P_R, SA_F_R, PF_W_R, UA_DP_R, PF_DW_R, SA_MW_R, SA_MP_R, i,      E_R,  i,  i,      N}},
  {UA_P_R,  {UA_LO_R, i,      SA_F_R, PF_W_R, UA_DP_R, PF_DW_R, SA_MW_R, SA_MP_R, i,      E_R,  i,  i,      N}},
  {UA_DP_R, {UA_LO_R, UA_P_R, SA_F_R, PF_W_R, i,       PF_DW_R, SA_MW_R, SA_MP_R, i,      E_R,  i,  i,      N}},
  {PF_W_L,  {UA_LO_R, UA_P_R, SA_F_R, i,      i,       i,       i,       i,       i,      i,    i,  i,      i}},
  {PF_DW_L, {UA_LO_R, UA_P_R, SA_F_R, PF_W_R, n8,      i,       i,       i,       i,      i,    i,  i,      i}},
  {PF_W_R,  {UA_LO_R, UA_P_R, SA_F_R, i,      UA_DP_R, PF_DW_R, SA_MW_R, SA_MP_R, n9,     E_R,  i,  DNR,    n11}},
  {PF_DW_R, {UA_LO_R, UA_P_R, SA_F_R, PF_W_R, UA_DP_R, i,       SA_MW_R, SA_MP_R, n9,     E_R,  i,  DNR,    n11}},
  {SA_F_L,  {UA_LO_R, UA_P_R, i,      i,      i,       i,       i,       i,       i,      i,    i,  i,      i}},
  {SA_MW_L, {UA_LO_R, UA_P_R, SA_F_R, PF_W_R, UA_DP_R, PF_DW_R, i,       i,       i,      i,    i,  i,      i}},
  {SA_MP_L, {UA_LO_R, UA_P_R, SA_F_R, PF_W_R, UA_DP_R, PF_DW_R, i,       i,       i,      i,    i,  i,      i}},
  {SA_F_R,  {UA_LO_R, UA_P_R, i,      PF_W_R, UA_DP_R, PF_DW_R, SA_MW_R, SA_MP_R, i,      E_R,  i,  DNR,    N}},
  {SA_MW_R, {UA_LO_R, UA_P_R, SA_F_R, PF_W_R, UA_DP_R, PF_DW_R, i,       SA_MP_R, i,      E_R,  i,  i,      N}},
  {SA_MP_R, {UA_LO_R, UA_P_R, SA_F_R, PF_W_R, UA_DP_R, PF_DW_R, SA_MW_R, i,       i,      E_R,  i,  DNR,    N}},
  {WTR,     {UA_LO_R, UA_P_R, SA_F_R, PF_W_R, UA_DP_R, PF_DW_R, SA_MW_R, SA_MP_R, i,      i,    i,  i,      n12}},
  {DNR,     {UA_LO_R, UA_P_R, SA_F_R, PF_W_R, UA_DP_R, PF_DW_R, SA_MW_R, SA_MP_R, n13,    E_R,  i,  i,      i}},
  {E_L,     {UA_LO_R, UA_P_R, SA_F_R, PF_W_R, UA_DP_R, PF_DW_R, SA_MW_R, SA_MP_R, i,      i,    i,  i,      i}},
  {E_R,     {UA_LO_R, UA_P_R, SA_F_R, PF_W_R, UA_DP_R, PF_DW_R, SA_MW_R, SA_MP_R, i,      i,    i,  DNR,    N}},
};
inline constexpr Table remote{remote_columns, remote_rows};

}  // namespace pscd::psc::aps_mode
// clang-format on
