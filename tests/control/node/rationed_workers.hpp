#pragma once

#include "fastpath/setup/host/hosted.hpp"
#include "tests/fastpath/pool.hpp"

namespace pscd::test {

// Two workers, which make a pass whenever the slow path waits for them, while they have any left.
struct RationedWorkers final : fastpath::Backend {
  RationedWorkers() {
    ports = std::move(real.ports);
    workers = real.workers;
    stall_limit = 20ms;
  }
  void wait_for(fastpath::Worker& worker) override {
    ++waits;
    std::size_t& left = passes_left[worker.number()];
    if (left == 0) return Backend::wait_for(worker);
    --left;
    worker.pass(std::chrono::steady_clock::now);
  }
  void prepare(const fastpath::Update& update, fastpath::Batch& batch) override {
    real.prepare(update, batch);
  }
  std::size_t core_id(std::size_t worker) const override { return 10 + worker; }
  void wake(std::size_t worker) {
    passes_left[worker] = SIZE_MAX;
    wait_for(*workers[worker]);
  }

  fastpath::Hosted real{
      std::vector<fastpath::HostPort>(3, {.mac = {}, .mtu = 1500, .pool = test::pool()}), 2};
  std::array<std::size_t, 2> passes_left{SIZE_MAX, SIZE_MAX};
  std::size_t waits = 0;
};

}  // namespace pscd::test
