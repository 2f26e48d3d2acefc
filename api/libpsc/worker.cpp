// The calls of a worker's thread.
#include "api/libpsc/handles.hpp"

using namespace pscd;

namespace {

// Whether a header written in front of the frame would also be seen through another reference.
bool is_shared(rte_mbuf* frame) {
  if (rte_mbuf_refcnt_read(frame) > 1) return true;
  if (RTE_MBUF_CLONED(frame) != 0) return rte_mbuf_refcnt_read(rte_mbuf_from_indirect(frame)) > 1;
  return RTE_MBUF_HAS_EXTBUF(frame) != 0 && rte_mbuf_ext_refcnt_read(frame->shinfo) > 1;
}

}  // namespace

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
  return static_cast<uint16_t>(worker->hosted.deliver({frames, room}, nullptr));
}

uint16_t psc_worker_deliver_from(psc_worker* worker, rte_mbuf** frames, psc_domain** domains,
                                 uint16_t room) {
  return static_cast<uint16_t>(worker->hosted.deliver(
      {frames, room},
      [&](std::size_t i, void* handle) { domains[i] = static_cast<psc_domain*>(handle); }));
}

int psc_worker_push(psc_worker* worker, const psc_domain* domain, psc_path path, rte_mbuf* frame,
                    uint8_t traffic_class, bool bottom) {
  if (!api::is_path(path) || traffic_class > wire::oam_traffic_class) return -EINVAL;
  if (is_shared(frame)) return -EBUSY;
  return worker->hosted.push(domain->place, api::path_of(path), frame, traffic_class, bottom);
}

int psc_worker_indicate(psc_worker* worker, const psc_domain* domain, psc_path path,
                        psc_defect defect, bool on) {
  if (!api::is_path(path) || !api::is_defect(defect)) return -EINVAL;
  return worker->hosted.indicate(domain->place, api::path_of(path), api::defect_of(defect), on)
             ? 0
             : -EXDEV;
}
