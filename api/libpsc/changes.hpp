// Takes the host's puts and removals to the model: to the draft before the start, and to the
// running node after it.
#pragma once

#include "api/libpsc/handles.hpp"
#include "control/model/row_text.hpp"

namespace pscd::api {

// Makes a row of a struct's members, the first of which is the name, and of its `options`. They are
// checked as the keys of the file are.
config::RowPtr row_from(config::Kind kind, std::vector<config::Assignment> keys,
                        const char* options = nullptr);

// Makes the steps as one change, or throws.
void apply_steps(psc_node& node, std::span<const Step> steps);
// The calling thread's, or null.
Batch* open_batch(psc_node& node);
// As in_turn(), for a call that takes a step. If it is refused, so is its batch.
int in_step(psc_node* node, const Work& work) noexcept;
// Adds the step to the calling thread's batch, or applies it if there is none. A domain that is put
// has its handle afterwards.
void take_step(psc_node& node, Step step);

}  // namespace pscd::api
