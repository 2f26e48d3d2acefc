// The AgentX thread. It keeps our subtrees registered with snmpd, hands snmpd's requests to the
// slow path, and paces the notifications. net-snmp is not thread-safe, keeps its state in globals
// and blocks on a frozen snmpd, so no other thread calls it.

#include <csignal>

#include "base/fault_barrier.hpp"
#include "base/logger.hpp"
#include "base/text.hpp"
#include "mib/agent/channel.hpp"
#include "mib/agent/master_session.hpp"

namespace pscd::mib {
namespace {

// If more traps were unanswered than the socket holds, pscd and snmpd would each block in a write
// and wait for the other to read.
constexpr int trap_window = 32;
constexpr Duration trap_spacing = 1ms;

class AgentxThread {
 public:
  explicit AgentxThread(Channel& channel)
      : channel_(channel),
        socket_(channel.wanted_socket()),
        master_(socket_, mib_2, handle, this, [&counts = *channel.counts](bool taken) {
          ++(taken ? counts.sent : counts.dropped);
        }) {}

  void run() {
    while (!channel_.stopping) {
      running_.attempt_if_rested([&] {
        follow_socket();
        if (!socket_.empty() && (!master_.is_open() || !joined_)) reconnect();
        if (joined_ && !setting_) follow_interfaces();
        send_traps();
      });
      master_.process();
    }
  }

 private:
  void follow_socket() {
    std::string wanted = channel_.wanted_socket();
    if (wanted == socket_) return;
    channel_.counts->connected = joined_ = complained_ = false;
    next_attempt_ = {};
    master_.move_to(wanted);
    socket_ = std::move(wanted);
  }

  void reconnect() {
    if (std::exchange(joined_, false))
      logger().warn("SNMP: snmpd has gone; trying again every second");
    channel_.counts->connected = false;
    const Instant now = std::chrono::steady_clock::now();
    if (now < next_attempt_) return;
    next_attempt_ = now + 1s;
    if (!master_.open()) {
      if (!std::exchange(complained_, true))
        logger().warn("SNMP: no snmpd at {}; trying again every second", in_quotes(socket_));
      return;
    }
    complained_ = true;
    interfaces_.clear();
    setting_ = false;
    follow_interfaces();
    for (const Oid& subtree : channel_.subtrees) {
      if (!master_.register_region({subtree}) && master_.is_open())
        logger().warn("SNMP: snmpd has another subagent for {}", fmt::join(subtree, "."));
    }
    channel_.counts->connected = joined_ = master_.is_open();
    if (joined_) logger().info("SNMP: connected to snmpd at {}", in_quotes(socket_));
  }

  // snmpd has rows of its own in these two tables, so ours are registered one by one (RFC 2741
  // section 7.1.4.2).
  void follow_interfaces() {
    std::unique_lock lock(channel_.mutex);
    if (channel_.interfaces == interfaces_) return;
    const std::set<std::uint32_t> before = std::exchange(interfaces_, channel_.interfaces);
    lock.unlock();
    for (const auto& [entry, columns] : {std::pair(if_entry, 20U), std::pair(if_x_entry, 19U)}) {
      for (const std::uint32_t index : before) {
        if (!interfaces_.contains(index)) master_.unregister_region(row_of(entry, columns, index));
      }
      for (const std::uint32_t index : interfaces_) {
        if (!before.contains(index)) master_.register_region(row_of(entry, columns, index));
      }
    }
  }

  static Region row_of(const Oid& entry, std::uint32_t columns, std::uint32_t index) {
    return {join(entry, {1, index}), entry.size() + 1, columns};
  }

  // Without a session the queue is emptied at once, and each notification counts as dropped.
  void send_traps() {
    const Instant now = std::chrono::steady_clock::now();
    next_trap_ = std::max(next_trap_, now - MasterSession::longest_wait);
    for (; !joined_ || (next_trap_ <= now && master_.unanswered() < trap_window);
         next_trap_ += joined_ ? trap_spacing : 0ms) {
      std::unique_lock lock(channel_.mutex);
      if (channel_.traps.empty()) return;
      const Trap trap = std::move(channel_.traps.front());
      channel_.traps.pop_front();
      lock.unlock();
      master_.notify(trap);
    }
  }

  // False if the slow path has stopped.
  bool ask(const std::shared_ptr<Request>& request) {
    std::unique_lock lock(channel_.mutex);
    if (channel_.stopping) return false;
    channel_.ask(request);
    channel_.progress.wait(lock, [&] { return request->answered || channel_.stopping; });
    return request->answered;
  }

  // No exception may pass through the library, which is C.
  static int handle(netsnmp_mib_handler*, netsnmp_handler_registration* registration,
                    netsnmp_agent_request_info* info, netsnmp_request_info* first) {
    AgentxThread& thread = *static_cast<AgentxThread*>(registration->my_reg_void);
    int status = SNMP_ERR_GENERR;
    thread.handling_.attempt([&] { status = thread.pass_on(info, first); });
    return status;
  }

  int pass_on(netsnmp_agent_request_info* info, netsnmp_request_info* first) {
    const auto request = std::make_shared<Request>(Request{Request::get, master_.started()});
    // snmpd's registrations must not change in the middle of a SET.
    setting_ = info->mode == MODE_SET_RESERVE1 || info->mode == MODE_SET_RESERVE2 ||
               info->mode == MODE_SET_ACTION;
    switch (info->mode) {
      case MODE_GET: break;
      case MODE_GETNEXT: request->operation = Request::get_next; break;
      case MODE_SET_RESERVE1: request->operation = Request::test; break;
      case MODE_SET_ACTION: request->operation = Request::commit; break;
      case MODE_SET_UNDO: request->operation = Request::undo; break;
      default: return SNMP_ERR_NOERROR;
    }
    std::vector<netsnmp_request_info*> variables;
    for (netsnmp_request_info* each = first; each != nullptr; each = each->next) {
      variables.push_back(each);
      request->bindings.push_back(binding_of(*each->requestvb));
      request->inclusive.push_back(each->inclusive != 0);
    }
    if (!ask(request)) return SNMP_ERR_GENERR;
    if (const auto [error, position] = request->result; error != Error::none) {
      netsnmp_set_request_error(info, variables[position], static_cast<int>(error));
    } else if (info->mode == MODE_GET || info->mode == MODE_GETNEXT) {
      for (std::size_t i = 0; i < variables.size(); ++i)
        reply(*info, *variables[i], request->bindings[i]);
    }
    return SNMP_ERR_NOERROR;
  }

  static void reply(netsnmp_agent_request_info& info, netsnmp_request_info& variable,
                    const Binding& answer) {
    if (answer.value.exists()) {
      snmp_set_var_objid(variable.requestvb, widened(answer.name).data(), answer.name.size());
      assign(*variable.requestvb, answer.value);
    } else if (answer.value.type != Value::end_of_view) {
      netsnmp_set_request_error(&info, &variable, answer.value.type);
    }
  }

  Channel& channel_;
  FaultBarrier running_{"the session with snmpd"};
  FaultBarrier handling_{"passing on a request of snmpd"};
  bool joined_ = false;  // the session is open, and our subtrees have been registered on it
  bool complained_ = false;
  bool setting_ = false;  // a SET is between its first and its last phase
  Instant next_attempt_;
  std::set<std::uint32_t> interfaces_;
  Instant next_trap_;
  std::string socket_;
  MasterSession master_;  // last, because it may hand us a request as it opens
};

}  // namespace

void run_agentx(const std::shared_ptr<Channel>& channel) {
  pthread_setname_np(pthread_self(), "pscd-agentx");
  // A send to a master that has gone raises SIGPIPE, and other signals are not this thread's.
  sigset_t signals;
  sigfillset(&signals);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  AgentxThread(*channel).run();
}

}  // namespace pscd::mib
