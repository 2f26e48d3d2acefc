// The data frames that the host's threads have counted. Each thread writes only its own counts, and
// the core adds them up when a loss message or a status needs them.
#pragma once

#include <vector>

#include "api/psc_core.h"
#include "engine/common/counts.hpp"

namespace pscd::api::core {

class ThreadCounts {
 public:
  ThreadCounts(std::size_t threads, std::size_t lsps)
      : threads_(threads), stride_(lsps + padding), counts_(threads * stride_), before_(lsps) {}

  std::size_t threads() const { return threads_; }
  psc_core_counts* of_thread(std::size_t thread) {
    return thread < threads_ ? &counts_[thread * stride_] : nullptr;
  }

  // Only its thread may clear a count, so a new LSP starts from where its handle has got to.
  void restart(std::uint32_t lsp) { before_[lsp] = total(lsp); }
  oam::Counts of_lsp(std::uint32_t lsp) const {
    const oam::Counts all = total(lsp);
    return {all.sent - before_[lsp].sent, all.received - before_[lsp].received};
  }

 private:
  static constexpr std::size_t padding = 8;  // so that no two threads write to one cache line

  oam::Counts total(std::uint32_t lsp) const {
    oam::Counts sum;
    for (std::size_t at = lsp; at < counts_.size(); at += stride_) {
      sum.sent += __atomic_load_n(&counts_[at].sent, __ATOMIC_RELAXED);
      sum.received += __atomic_load_n(&counts_[at].received, __ATOMIC_RELAXED);
    }
    return sum;
  }

  std::size_t threads_;
  std::size_t stride_;
  std::vector<psc_core_counts> counts_;
  std::vector<oam::Counts> before_;
};

}  // namespace pscd::api::core
