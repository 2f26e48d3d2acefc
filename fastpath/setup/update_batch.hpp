// Turns an update into the jobs and actions that carry it out, in an order that is safe for
// traffic.
#pragma once

#include "fastpath/setup/dispatcher.hpp"
#include "fastpath/setup/table_writer.hpp"

namespace pscd::fastpath {

// Does all that can fail. The batch owns what has been reserved.
Batch prepare_batch(const std::shared_ptr<const Update>& update, TableWriter& writer,
                    LookupTables& tables);

}  // namespace pscd::fastpath
