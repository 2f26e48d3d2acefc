// The calls of the packet path.
#include "api/libpsc/handles.hpp"

using namespace pscd;
using fastpath::Action;

int psc_worker_attach(psc_node* node, unsigned number, psc_worker** worker) {
  return api::in_turn(node, [&] {
    node->started();
    api::expect(number < node->workers.size() && worker != nullptr, "there is no such worker");
    psc_worker& wanted = node->workers[number];
    api::expect(wanted.hosted.attach(), "the worker is attached already", EBUSY);
    *worker = &wanted;
    return 0;
  });
}

void psc_worker_detach(psc_worker* worker) {
  if (worker != nullptr) worker->hosted.detach();
}

uint16_t psc_worker_receive(psc_worker* worker, uint16_t port, rte_mbuf** frames, uint16_t count) {
  return static_cast<uint16_t>(worker->hosted.receive(port, {frames, count}));
}

uint16_t psc_worker_poll(psc_worker* worker, rte_mbuf** oam, uint16_t room) {
  return static_cast<uint16_t>(worker->hosted.poll({oam, room}));
}

uint16_t psc_worker_deliver(psc_worker* worker, rte_mbuf** frames, uint16_t room) {
  return static_cast<uint16_t>(worker->hosted.deliver({frames, room}));
}

int psc_worker_push(psc_worker* worker, const psc_domain* domain, psc_path path, rte_mbuf* frame,
                    uint8_t traffic_class, bool bottom) {
  const Action place = domain->place;
  if (!api::is_path(path) || traffic_class > wire::oam_traffic_class) return -EINVAL;
  if (!place.is(Action::terminate, worker->number)) return -EXDEV;
  const auto [port, drop] =
      worker->hosted.push(place.slot(), api::path_of(path), frame, traffic_class, bottom);
  return drop == Drop::none ? port : drop == Drop::too_long ? -EMSGSIZE : -ENETDOWN;
}

int psc_worker_indicate(psc_worker* worker, const psc_domain* domain, psc_path path,
                        psc_defect defect, bool on) {
  const Action place = domain->place;
  if (!api::is_path(path) || !api::is_defect(defect)) return -EINVAL;
  if (!place.is(Action::terminate, worker->number)) return -EXDEV;
  Shard& shard = worker->hosted.worker().shard();
  if (!shard.has_domain(place.slot())) return -EXDEV;
  shard.indicate(shard.lsp_of(place.slot(), api::path_of(path)), api::defect_of(defect), on,
                 std::chrono::steady_clock::now());
  return 0;
}

unsigned psc_domain_paths(const psc_domain* domain) {
  const Action place = domain->place;
  if (place.kind() == Action::none) return 0;
  const Selector selector = domain->node.hosted.load()
                                ->workers[place.worker()]
                                ->shard()
                                .shared_selectors()[place.slot()]
                                .load();
  return (selector.bridges(psc::Path::working) ? unsigned{PSC_WORKING} : 0) |
         (selector.bridges(psc::Path::protection) ? unsigned{PSC_PROTECTION} : 0);
}

int psc_domain_worker(const psc_domain* domain) {
  const Action place = domain->place;
  return place.kind() == Action::none ? -ENOENT : place.worker();
}

int psc_port_set_link(psc_node* node, uint16_t port, bool up) {
  fastpath::Hosted* hosted = node != nullptr ? node->hosted.load() : nullptr;
  if (hosted == nullptr || port >= hosted->ports.size()) return -EINVAL;
  hosted->ports[port]->state.set_link(up);
  return 0;
}
