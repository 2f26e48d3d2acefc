// The session with snmpd, on net-snmp. That library is not thread-safe, keeps its state in globals
// and blocks on a frozen master, so it has this thread to itself.

#include <csignal>
#include <future>

#include "base/fault_barrier.hpp"
#include "base/logger.hpp"
#include "base/text.hpp"
#include "mib/agent/channel.hpp"
#include "mib/modules.hpp"

// clang-format off
#include <net-snmp/net-snmp-config.h>
#include <net-snmp/net-snmp-includes.h>
#include <net-snmp/agent/net-snmp-agent-includes.h>
// clang-format on

// The library exports these, but installs no header for them. Its public calls register with the
// master whatever is registered locally, and hide a refusal.
extern "C" {
extern netsnmp_session* main_session;
int subagent_open_master_session();
int agentx_register(netsnmp_session*, oid*, size_t, int priority, int range_at, oid range_to,
                    int timeout, u_char flags, const char* context);
int agentx_unregister(netsnmp_session*, oid*, size_t, int priority, int range_at, oid range_to,
                      const char* context);
}

namespace pscd::mib {
namespace {

constexpr int agentx_notify_pdu = 12;
constexpr int usual_priority = 127;

// With more traps unanswered than the socket holds, each process would wait for the other to read.
constexpr int trap_window = 32;
constexpr Duration trap_spacing = 1ms;
constexpr Duration tick = 20ms;

std::vector<oid> widened(const Oid& name) { return {name.begin(), name.end()}; }

Binding binding_of(const netsnmp_variable_list& variable) {
  Binding binding{Oid(variable.name, variable.name + variable.name_length),
                  {static_cast<Value::Type>(variable.type)}};
  if (variable.type == ASN_INTEGER)
    binding.value.number = static_cast<std::int32_t>(*variable.val.integer);
  if (variable.type == ASN_GAUGE)
    binding.value.number = static_cast<std::uint32_t>(*variable.val.integer);
  if (variable.type == ASN_OCTET_STR)
    binding.value.bytes.assign(variable.val.string, variable.val.string + variable.val_len);
  return binding;
}

void assign(netsnmp_variable_list& variable, const Value& value) {
  const auto put = [&](const void* data, std::size_t size) {
    snmp_set_var_typed_value(&variable, value.type, data, size);
  };
  if (value.type == Value::octets) return void(put(value.bytes.data(), value.bytes.size()));
  if (value.type == Value::object)
    return void(put(widened(value.oid).data(), value.oid.size() * sizeof(oid)));
  if (value.type == Value::counter64) {
    const auto number = static_cast<std::uint64_t>(value.number);
    const struct ::counter64 halves { number >> 32, number& UINT32_MAX };
    return void(put(&halves, sizeof halves));
  }
  const long number = value.number;
  put(&number, sizeof number);
}

class Attachment {
 public:
  explicit Attachment(Channel& channel) : channel_(channel) {
    netsnmp_register_loghandler(NETSNMP_LOGHANDLER_NONE, LOG_DEBUG);
    netsnmp_ds_set_boolean(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_ROLE, 1);
    netsnmp_ds_set_string(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_X_SOCKET,
                          channel.socket.c_str());
    for (const int option :
         {NETSNMP_DS_LIB_DONT_READ_CONFIGS, NETSNMP_DS_LIB_DONT_PERSIST_STATE,
          NETSNMP_DS_LIB_DISABLE_PERSISTENT_LOAD, NETSNMP_DS_LIB_DISABLE_PERSISTENT_SAVE,
          NETSNMP_DS_LIB_ALARM_DONT_USE_SIG}) {
      netsnmp_ds_set_boolean(NETSNMP_DS_LIBRARY_ID, option, 1);
    }
    netsnmp_set_mib_directory("");
    init_agent("pscd");
    // We reconnect ourselves, and a frozen master is waited for: it answers when it thaws.
    netsnmp_ds_set_int(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_AGENTX_PING_INTERVAL, 0);
    netsnmp_ds_set_int(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_TIMEOUT, 2000);
    netsnmp_ds_set_int(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_RETRIES, 0);

    // One handler has everything, so that a SET comes whole. Made before there is a session, it is
    // not passed on to the master.
    netsnmp_handler_registration* everything = netsnmp_create_handler_registration(
        "pscd", handle, widened(mib_2).data(), mib_2.size(), HANDLER_CAN_RWRITE);
    everything->my_reg_void = this;
    netsnmp_register_handler(everything);
    init_snmp("pscd");
    snmp_alarm_register_hr(
        {0, tick / 1us}, SA_REPEAT, [](unsigned, void*) {}, nullptr);
  }

  void run() {
    while (!channel_.stopping) {
      running_.attempt_if_rested([&] {
        if (main_session == nullptr || !joined_) reconnect();
        if (joined_ && !setting_) follow_interfaces();
        send_traps();
      });
      agent_check_and_process(1);
    }
    // The master takes a closed socket as the end of the session, and nothing waits for an answer.
    if (main_session != nullptr)
      shutdown(snmp_sess_transport(snmp_sess_pointer(main_session))->sock, SHUT_RDWR);
  }

 private:
  void reconnect() {
    if (std::exchange(joined_, false))
      logger().warn("SNMP: snmpd has gone; trying again every second");
    channel_.counts->connected = false;
    const Instant now = std::chrono::steady_clock::now();
    if (now < next_attempt_) return;
    next_attempt_ = now + 1s;
    if (main_session == nullptr && subagent_open_master_session() != 0) {
      if (!std::exchange(complained_, true))
        logger().warn("SNMP: no snmpd at {}; trying again every second",
                      in_quotes(channel_.socket));
      return;
    }
    complained_ = true;
    master_started_ = std::chrono::steady_clock::now() -
                      static_cast<std::int64_t>(netsnmp_get_agent_uptime()) * 10ms;
    interfaces_.clear();
    unanswered_ = 0;
    setting_ = false;
    follow_interfaces();
    for (const Oid& subtree : channel_.subtrees) {
      if (!offer(subtree, 0, 0) && main_session != nullptr)
        logger().warn("SNMP: snmpd has another subagent for {}", fmt::join(subtree, "."));
    }
    channel_.counts->connected = joined_ = main_session != nullptr;
    if (joined_) logger().info("SNMP: connected to snmpd at {}", in_quotes(channel_.socket));
  }

  static bool offer(const Oid& subtree, std::size_t range_at, oid range_to) {
    return agentx_register(main_session, widened(subtree).data(), subtree.size(), usual_priority,
                           static_cast<int>(range_at), range_to, 0, 0, nullptr) == 1;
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
        if (interfaces_.contains(index)) continue;
        const Oid row = join(entry, {1, index});
        agentx_unregister(main_session, widened(row).data(), row.size(), usual_priority,
                          static_cast<int>(entry.size() + 1), columns, nullptr);
      }
      for (const std::uint32_t index : interfaces_) {
        if (!before.contains(index)) offer(join(entry, {1, index}), entry.size() + 1, columns);
      }
    }
  }

  void send_traps() {
    const Instant now = std::chrono::steady_clock::now();
    next_trap_ = std::max(next_trap_, now - tick);
    for (; !joined_ || (next_trap_ <= now && unanswered_ < trap_window);
         next_trap_ += joined_ ? trap_spacing : 0ms) {
      std::unique_lock lock(channel_.mutex);
      if (channel_.traps.empty()) return;
      const Trap trap = std::move(channel_.traps.front());
      channel_.traps.pop_front();
      lock.unlock();
      if (main_session == nullptr || !send(trap)) ++channel_.counts->dropped;
    }
  }

  bool send(const Trap& trap) {
    netsnmp_pdu* pdu = snmp_pdu_create(agentx_notify_pdu);
    pdu->sessid = main_session->sessid;
    const auto add = [&](const Binding& each) {
      assign(*snmp_add_null_var(pdu, widened(each.name).data(), each.name.size()), each.value);
    };
    add({{1, 3, 6, 1, 6, 3, 1, 1, 4, 1, 0}, {Value::object, 0, {}, trap.id}});  // snmpTrapOID
    for (const Binding& object : trap.objects) add(object);
    const auto answered = [](int what, netsnmp_session*, int, netsnmp_pdu* answer, void* own) {
      Attachment& session = *static_cast<Attachment*>(own);
      const bool taken = what == NETSNMP_CALLBACK_OP_RECEIVED_MESSAGE && answer->errstat == 0;
      ++(taken ? session.channel_.counts->sent : session.channel_.counts->dropped);
      --session.unanswered_;
      return 1;
    };
    ++unanswered_;
    const int expected = unanswered_;
    if (snmp_async_send(main_session, pdu, answered, this) != 0) return true;
    snmp_free_pdu(pdu);
    if (unanswered_ != expected) return true;  // the library has reported the failure
    --unanswered_;
    return false;
  }

  // False if the slow path has stopped.
  bool ask(const std::shared_ptr<Request>& request) {
    const auto answered = std::make_shared<std::promise<void>>();
    const std::future<void> answer = answered->get_future();
    if (const std::lock_guard lock(channel_.mutex); channel_.ask)
      channel_.ask(request, [answered] { answered->set_value(); });
    while (answer.wait_for(tick) != std::future_status::ready) {
      if (channel_.stopping) return false;
    }
    return true;
  }

  // No exception may pass through the library, which is C.
  static int handle(netsnmp_mib_handler*, netsnmp_handler_registration* registration,
                    netsnmp_agent_request_info* info, netsnmp_request_info* first) {
    Attachment& session = *static_cast<Attachment*>(registration->my_reg_void);
    int status = SNMP_ERR_GENERR;
    session.handling_.attempt([&] { status = session.pass_on(info, first); });
    return status;
  }

  int pass_on(netsnmp_agent_request_info* info, netsnmp_request_info* first) {
    const auto request = std::make_shared<Request>(Request{Request::get, master_started_});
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
    } else if (request->operation <= Request::get_next) {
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
  bool joined_ = false;
  bool complained_ = false;
  bool setting_ = false;
  Instant next_attempt_;
  Instant master_started_;
  std::set<std::uint32_t> interfaces_;
  int unanswered_ = 0;
  Instant next_trap_;
};

}  // namespace

void run_agentx(const std::shared_ptr<Channel>& channel) {
  pthread_setname_np(pthread_self(), "pscd-agentx");
  // A send to a master that has gone raises SIGPIPE, and other signals are not this thread's.
  sigset_t signals;
  sigfillset(&signals);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  Attachment(*channel).run();
}

}  // namespace pscd::mib
