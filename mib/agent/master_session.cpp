#include "mib/agent/master_session.hpp"

#include <net-snmp/agent/agent_callbacks.h>
#include <sys/socket.h>

// The library exports this, but installs no header for it. The only public way to reconnect is its
// ping timer, which gives up on a frozen snmpd and passes our catch-all handler on to the next one.
extern "C" int subagent_open_master_session();

namespace pscd::mib {
namespace {

// RFC 2741 sections 6.1 and 6.2.3.
constexpr int register_pdu = 3;
constexpr int unregister_pdu = 4;
constexpr int notify_pdu = 12;
constexpr int default_priority = 127;

bool is_success(int operation, const netsnmp_pdu* answer) {
  return operation == NETSNMP_CALLBACK_OP_RECEIVED_MESSAGE && answer->errstat == SNMP_ERR_NOERROR;
}

void configure_library(const std::string& socket) {
  netsnmp_register_loghandler(NETSNMP_LOGHANDLER_NONE, LOG_DEBUG);
  netsnmp_ds_set_boolean(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_ROLE, 1);
  netsnmp_ds_set_string(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_X_SOCKET, socket.c_str());
  for (const int option :
       {NETSNMP_DS_LIB_DONT_READ_CONFIGS, NETSNMP_DS_LIB_DONT_PERSIST_STATE,
        NETSNMP_DS_LIB_DISABLE_PERSISTENT_LOAD, NETSNMP_DS_LIB_DISABLE_PERSISTENT_SAVE,
        NETSNMP_DS_LIB_ALARM_DONT_USE_SIG}) {
    netsnmp_ds_set_boolean(NETSNMP_DS_LIBRARY_ID, option, 1);
  }
  netsnmp_set_mib_directory("");
  init_agent("pscd");
  // We reconnect ourselves. We wait for a frozen snmpd, because it answers once it runs again.
  netsnmp_ds_set_int(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_AGENTX_PING_INTERVAL, 0);
  netsnmp_ds_set_int(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_TIMEOUT, 2000);
  netsnmp_ds_set_int(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_RETRIES, 0);
}

}  // namespace

MasterSession::MasterSession(const std::string& socket, const Oid& root,
                             Netsnmp_Node_Handler* handler, void* context,
                             std::function<void(bool)> notified)
    : notified_(std::move(notified)) {
  configure_library(socket);
  // One handler serves everything, so that it sees all the variables of a SET together. It is
  // registered before there is a session, so the library does not pass it on to snmpd.
  netsnmp_handler_registration* everything = netsnmp_create_handler_registration(
      "pscd", handler, widened(root).data(), root.size(), HANDLER_CAN_RWRITE);
  everything->my_reg_void = context;
  netsnmp_register_handler(everything);
  follow_library();
  init_snmp("pscd");  // which makes the first attempt to connect
  // This alarm does nothing but end the wait in process().
  snmp_alarm_register_hr(
      {0, longest_wait / 1us}, SA_REPEAT, [](unsigned, void*) {}, nullptr);
}

MasterSession::~MasterSession() { hang_up(); }

// snmpd takes a closed socket as the end of the session, so we need not wait for an answer.
void MasterSession::hang_up() const {
  if (is_open()) shutdown(snmp_sess_transport(snmp_sess_pointer(session_))->sock, SHUT_RDWR);
}

// The library ends the session when it reads the end of the stream.
void MasterSession::move_to(const std::string& socket) {
  hang_up();
  while (is_open()) process();
  netsnmp_ds_set_string(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_X_SOCKET, socket.c_str());
}

// The library announces the start and the end of its session with these two callbacks.
void MasterSession::follow_library() {
  const auto changed = [](int, int event, void* session, void* own) {
    MasterSession& self = *static_cast<MasterSession*>(own);
    self.session_ = nullptr;
    if (event == SNMPD_CALLBACK_INDEX_STOP) return 0;
    self.session_ = static_cast<netsnmp_session*>(session);
    self.unanswered_ = 0;
    // The library has just taken its uptime from snmpd's answer to the Open PDU.
    self.started_ = std::chrono::steady_clock::now() -
                    static_cast<std::int64_t>(netsnmp_get_agent_uptime()) * 10ms;
    return 0;
  };
  for (const int event : {SNMPD_CALLBACK_INDEX_START, SNMPD_CALLBACK_INDEX_STOP})
    snmp_register_callback(SNMP_CALLBACK_APPLICATION, event, changed, this);
}

bool MasterSession::open() { return is_open() || subagent_open_master_session() == 0; }

void MasterSession::process() { agent_check_and_process(1); }

bool MasterSession::register_region(const Region& region) { return exchange(register_pdu, region); }

void MasterSession::unregister_region(const Region& region) { exchange(unregister_pdu, region); }

netsnmp_pdu* MasterSession::new_pdu(int type) const {
  netsnmp_pdu* pdu = snmp_pdu_create(type);
  if (pdu == nullptr) throw std::bad_alloc();
  pdu->sessid = session_->sessid;
  return pdu;
}

// We send the PDU ourselves, because the library's calls for registering hide snmpd's refusal.
bool MasterSession::exchange(int type, const Region& region) {
  if (!is_open()) return false;
  netsnmp_pdu* pdu = new_pdu(type);
  pdu->priority = default_priority;
  pdu->range_subid = static_cast<int>(region.range_subid);
  netsnmp_variable_list& first =
      *snmp_add_null_var(pdu, widened(region.subtree).data(), region.subtree.size());
  if (region.range_subid != 0) {  // the library takes the last subtree of a range as the value
    Oid last = region.subtree;
    last[region.range_subid - 1] = region.upper_bound;
    assign(first, {Value::object, 0, {}, last});
  }
  const auto answered = [](int operation, netsnmp_session*, int request, netsnmp_pdu* answer,
                           void* own) {
    MasterSession& self = *static_cast<MasterSession*>(own);
    if (request == self.awaited_request_) self.accepted_ = is_success(operation, answer);
    return 1;
  };
  awaited_request_ = pdu->reqid;
  accepted_.reset();
  if (snmp_async_send(session_, pdu, answered, this) == 0) {
    snmp_free_pdu(pdu);
    return false;
  }
  while (is_open() && !accepted_) process();
  return accepted_.value_or(false);
}

// The library's send_v2trap() does not say whether snmpd took the notification.
void MasterSession::notify(const Trap& trap) {
  if (!is_open()) return notified_(false);
  netsnmp_pdu* pdu = new_pdu(notify_pdu);
  const auto add = [&](const Binding& each) {
    assign(*snmp_add_null_var(pdu, widened(each.name).data(), each.name.size()), each.value);
  };
  add({{1, 3, 6, 1, 6, 3, 1, 1, 4, 1, 0}, {Value::object, 0, {}, trap.id}});  // snmpTrapOID
  for (const Binding& object : trap.objects) add(object);
  const auto answered = [](int operation, netsnmp_session*, int, netsnmp_pdu* answer, void* own) {
    MasterSession& self = *static_cast<MasterSession*>(own);
    --self.unanswered_;
    self.notified_(is_success(operation, answer));
    return 1;
  };
  const int with_this_one = ++unanswered_;
  if (snmp_async_send(session_, pdu, answered, this) != 0) return;
  snmp_free_pdu(pdu);
  // For some failures the library has called `answered` already.
  if (unanswered_ == with_this_one)
    answered(NETSNMP_CALLBACK_OP_SEND_FAILED, nullptr, 0, nullptr, this);
}

}  // namespace pscd::mib
