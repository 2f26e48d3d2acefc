// With thousands of services, a frame's state is rarely in the nearest caches, and each load
// waits for the one before. These ask for the state of a whole burst first, so that the waits
// overlap.
#pragma once

#include "base/prefetch.hpp"
#include "fastpath/worker/stages/police.hpp"

namespace pscd::fastpath {

// The state of fewer services stays in the cache, and looking them up twice would only cost time.
inline bool is_worth_prefetching(const StageContext& context) {
  return context.services.size() >= 1024;
}

// `police` is null if no service is policed.
inline void prefetch_for_ingress(StageContext& context, std::span<const Action> actions,
                                 const Police* police) {
  std::array<const ServiceState*, burst_size> services;
  std::size_t count = 0;
  for (const Action action : actions) {
    if (action.is(Action::service, context.worker))
      prefetch_to_write(services[count++] = &context.services[action.slot()]);
  }
  for (const ServiceState* service : std::span(services).first(count)) {
    if (service->blocked()) continue;
    if (police != nullptr && service->polices)
      police->prefetch(static_cast<std::uint32_t>(service - context.services.data()));
    const Selector selector = context.shard.selector(service->domain);
    for (const psc::Path path : psc::both_paths) {
      if (selector.bridges(path))
        prefetch_to_write(&context.shard.forwarding(service->lsps[ordinal(path)]));
    }
  }
}

inline void prefetch_for_egress(StageContext& context, std::span<const Frame> frames, bool merges) {
  // Copies stay in registers, while each atomic lookup would have the members loaded again.
  const LookupTables::Labels labels = context.labels;
  const std::uint8_t worker = context.worker;
  const ServiceState* const services = context.services.data();
  const LspForwarding* const lsps = context.shard.all_forwarding().data();
  const auto action_at = [labels](const std::uint8_t* entry) {
    return labels[wire::LabelEntry::decode(wire::load32(entry)).label];
  };
  for (Frame frame : frames) {
    if (frame->data_len < wire::header_size) continue;
    const std::uint8_t* header = data_of(frame);
    if (wire::load16(header + wire::ethertype_at) != wire::ethertype_mpls) [[unlikely]]
      header += wire::tag_size;
    const Action service = action_at(header + wire::inner_label_at);
    if (!service.is(Action::service, worker)) continue;
    const Action lsp = action_at(header + wire::ethernet_size);
    if (!lsp.is(Action::terminate, worker)) continue;
    prefetch_to_write(lsps + lsp.slot());
    prefetch_to_write(services + service.slot());
    if (merges) context.merges.prefetch(service.slot());
  }
}

inline void prefetch_for_transit(StageContext& context, std::span<const Frame> frames) {
  const LookupTables::Labels labels = context.labels;
  const SwapEntry* const swaps = context.swaps.data();
  for (Frame frame : frames) {
    if (frame->data_len < wire::header_size) continue;
    const std::uint8_t* header = data_of(frame);
    if (wire::load16(header + wire::ethertype_at) != wire::ethertype_mpls) header += wire::tag_size;
    const Action action = labels[wire::Label{wire::load32(header + wire::ethernet_size) >> 12}];
    if (action.kind() == Action::swap) prefetch_to_write(swaps + action.slot());
  }
}

}  // namespace pscd::fastpath
