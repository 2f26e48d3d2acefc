// The AgentX session with the master agent, snmpd (RFC 2741). It belongs to the AgentX thread. A
// process can have only one in its life, because net-snmp keeps its state in globals.
#pragma once

#include <functional>
#include <optional>

#include "base/time.hpp"
#include "mib/agent/varbind.hpp"

namespace pscd::mib {

// A subtree, or a range of subtrees (RFC 2741 section 6.2.3).
struct Region {
  Oid subtree;
  std::size_t range_subid = 0;  // the position, from 1, of the subidentifier that is a range
  std::uint32_t upper_bound = 0;
};

class MasterSession {
 public:
  static constexpr Duration longest_wait = 20ms;

  // `handler` gets every request below `root`, with `context` in my_reg_void. `notified` is called
  // once for each notification, and is told whether snmpd took it.
  MasterSession(const std::string& socket, const Oid& root, Netsnmp_Node_Handler* handler,
                void* context, std::function<void(bool taken)> notified);
  ~MasterSession();
  MasterSession(const MasterSession&) = delete;
  MasterSession& operator=(const MasterSession&) = delete;

  // Connects unless the session is open already. Returns whether it is open now.
  bool open();
  // Ends the session, if there is one. The next open() goes to this socket.
  void move_to(const std::string& socket);
  bool is_open() const { return session_ != nullptr; }
  // The moment from which snmpd counts its sysUpTime.
  Instant started() const { return started_; }
  // Handles what snmpd has sent, or waits up to `longest_wait` for it to send something.
  void process();

  // These two wait for snmpd's answer. Registering returns false if snmpd refuses or has gone.
  bool register_region(const Region& region);
  void unregister_region(const Region& region);

  void notify(const Trap& trap);
  int unanswered() const { return unanswered_; }  // notifications

 private:
  void hang_up() const;
  void follow_library();
  netsnmp_pdu* new_pdu(int type) const;
  bool exchange(int type, const Region& region);

  std::function<void(bool)> notified_;
  netsnmp_session* session_ = nullptr;
  Instant started_;
  int unanswered_ = 0;
  long awaited_request_ = 0;
  std::optional<bool> accepted_;  // snmpd's answer to that request
};

}  // namespace pscd::mib
