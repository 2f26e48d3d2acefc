// Keeps the routes, and the labels that the ports claim, in step with what the workers hold. It
// runs on the slow path.
#pragma once

#include <bitset>

#include "fastpath/ports/port.hpp"
#include "fastpath/setup/dataplane.hpp"
#include "fastpath/worker/routes.hpp"

namespace pscd::fastpath {

class Router {
 public:
  Router(Routes& routes, const std::vector<std::unique_ptr<Port>>& ports, std::size_t workers)
      : routes_(routes), ports_(ports), lsps_(workers), services_(workers) {}

  // The first two come before the workers take what an update puts, and the last after, so that a
  // route always leads to what it should. None touches a route that stays as it is.
  void withdraw(const Update& update);
  void claim(const Update& update);
  void install(const Update& update);
  // An LSP's own route is the worker's to set and clear, in the step that starts or ends its
  // session.
  void clear_route(Place lsp) const { routes_.set(lsps_[lsp.worker][lsp.slot].label, {}); }

 private:
  // How frames find one slot.
  struct Entry {
    wire::Label label{};
    std::bitset<most_ports> claimed_on{};  // for an LSP
    std::uint16_t port = 0;                // for a service
    std::optional<std::uint16_t> vlan{};
    bool installed = false;
  };
  using Entries = std::vector<std::vector<Entry>>;  // by worker and slot

  static Entry entry_for(const oam::LspConfig& lsp);
  static Entry& at(Entries& entries, Place place);
  void withdraw_service(Entry& entry, const std::optional<ServiceSpec>& wanted);
  void release(Entry& entry, const Entry& wanted);
  void face(std::size_t port, bool client);

  Routes& routes_;
  const std::vector<std::unique_ptr<Port>>& ports_;
  Entries lsps_;
  Entries services_;
  std::array<std::size_t, most_ports> services_on_{};
};

}  // namespace pscd::fastpath
