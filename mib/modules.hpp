// The MIB modules, each declared in a file of its own.
#pragma once

#include "mib/agent/channel.hpp"

namespace pscd::mib {

inline const Oid ldp_mib = join(mib_2, {10, 166, 4});
inline const Oid ldp_generic_mib = join(mib_2, {10, 166, 7});
inline const Oid oam_id_mib = join(mib_2, {10, 166, 21});
inline const Oid lps_mib = join(mib_2, {10, 166, 22});
inline const Oid te_link_mib = join(mib_2, {10, 200});
inline const Oid lmp_mib = join(mib_2, {10, 227});
inline const Oid if_stack_table = join(mib_2, {31, 1, 2});

void add_lps(Tree& tree);
void add_oam_id(Tree& tree);
void add_te_links(Tree& tree);
void add_te_details(Tree& tree);
void add_interfaces(Tree& tree);
void add_lmp_channels(Tree& tree);
void add_lmp_links(Tree& tree);
void add_ldp_entities(Tree& tree);
void add_ldp_sessions(Tree& tree);
void add_ldp_fecs(Tree& tree);

// Each appends the notifications that these events call for.
void lps_traps(const Tree& tree, Context& context, std::span<const Event> events,
               std::vector<Trap>& traps);
void oam_id_traps(Context& context, std::span<const Event> events, std::vector<Trap>& traps);
void ldp_traps(const Tree& tree, Context& context, const ldp::Notice& notice,
               std::vector<Trap>& traps);

// The rest of the index of an LSP's one ME, after that of its MEG.
inline const Oid only_me{1, 1};

}  // namespace pscd::mib
