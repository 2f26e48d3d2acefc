// The rig, for tests that change its services and LSPs.
#pragma once

#include <map>

#include "tests/fastpath/rig.hpp"

namespace pscd::test {

class ServiceRig : public Rig {
 protected:
  // Service n as build() has made it.
  ServiceSpec spec_of(std::uint32_t n) const {
    const Place at = place_of(n);
    const wire::Label label{0x500 + n};
    return {at.slot, {2 * at.slot, 2 * at.slot + 1}, c, static_cast<std::uint16_t>(n + 1), label,
            label};
  }
  // Its earlier VLANs are taken from it.
  void put(std::uint32_t n, const ServiceSpec& spec) {
    const Place at = place_of(n);
    const auto enter = [&](const ServiceSpec& which, Action action) {
      which.vlan.while_each([&](std::uint16_t id) {
        if (which.inner_vlan != 0) tables.reserve_inner(which.port, id);
        tables.set(which.port, id, action, which.inner_vlan);
        return true;
      });
    };
    enter(std::exchange(specs_.try_emplace(n, spec_of(n)).first->second, spec), {});
    workers[at.worker]->forwarder().put_service(at.slot, spec, now);
    enter(spec, {Action::service, at});
  }
  void frame_lsp(std::uint16_t path, std::uint32_t n, wire::Framing framing,
                 std::optional<Duration> cc_interval = std::nullopt) {
    const wire::Label label{0x100U * (path + 1U) + n};
    workers[place_of(n).worker]->shard().put_lsp(2 * place_of(n).slot + path,
                                                 {.port = path,
                                                  .in_label = label,
                                                  .out_label = label,
                                                  .cc_interval = cc_interval,
                                                  .framing = framing},
                                                 now, now);
  }
  ServiceStatus status_of(std::uint32_t n) {
    return workers[place_of(n).worker]->forwarder().status(place_of(n).slot, now);
  }
  Place place_of(std::uint32_t n) const {
    return {static_cast<std::uint8_t>(n % workers.size()),
            static_cast<std::uint32_t>(n / workers.size())};
  }

  // `tags` is in hexadecimal.
  static Buffer tagged(const std::string& tags, std::size_t payload = 46) {
    return hex("020000000002 020000000001" + tags + "88b5") + Buffer(payload, 0x5a);
  }
  // What comes out of one port once these have gone into another.
  std::deque<Buffer> through(std::size_t in, std::size_t out, std::deque<Buffer> frames) {
    port(in).in->frames = std::move(frames);
    run(1ms);
    return std::exchange(port(out).out->frames, {});
  }

 private:
  std::map<std::uint32_t, ServiceSpec> specs_;
};

}  // namespace pscd::test
