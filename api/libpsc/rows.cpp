// Ports, LSPs and domains. The members of a struct are checked as the keys of the file are.
#include "api/libpsc/handles.hpp"
#include "base/text.hpp"
#include "control/model/row_text.hpp"
#include "control/node/provision.hpp"

using namespace pscd;
using api::expect;
using config::Kind;
using config::kind_of;

namespace {

using Keys = std::vector<config::Assignment>;

// These three are indexed by the enums of psc.h, whose values never change.
constexpr std::array mode_keywords{"psc", "aps"};
constexpr std::array type_keywords{"1:1", "1+1", "1+1-unidirectional"};
constexpr std::array host_commands{
    psc::Command::lockout,        psc::Command::force,    psc::Command::manual,
    psc::Command::manual_working, psc::Command::exercise, psc::Command::freeze,
    psc::Command::clear_freeze,   psc::Command::clear,    psc::Command::expire_wtr};

std::string text_of(const char* value) { return value != nullptr ? value : ""; }

config::RowPtr row_from(Kind kind, Keys keys, const char* options = nullptr) {
  const auto words = split_words(text_of(options));
  expect(words.has_value(), "options: a quote is not closed");
  for (const std::string& word : *words) {
    const std::size_t equals = word.find('=');
    expect(equals != word.npos, "options: expected KEY=VALUE");
    keys.emplace_back(word.substr(0, equals), word.substr(equals + 1));
  }
  config::RowPtr row = config::copy_of(kind, nullptr);
  row->name = std::get<std::string>(keys.front().second);
  control::refuse_any(assign(*row, keys, true));
  return row;
}

const control::Model& model_of(psc_node& node) {
  return node.assembly ? node.assembly->node.model() : *node.draft;
}

void put(psc_node& node, const config::RowPtr& row) {
  // The start is given the row without the draft's index, since the store may remember another.
  config::RowPtr as_given = config::copy_of(row->kind, row.get());
  const config::Row* old = model_of(node).find(row->kind, row->name);
  if (old != nullptr && row->index == 0) row->index = old->index;
  control::Transaction change =
      node.assembly ? node.assembly->node.begin() : control::Transaction(*node.draft);
  change.put(row);
  if (node.assembly)
    return void(node.assembly->node.commit(change, "the host", control::Origin::host));
  control::refuse_any(change.check());
  node.given[{control::schema().position(row->kind), row->id}] = std::move(as_given);
  change.settle();
}

void remove(psc_node& node, Kind kind, const std::string& name) {
  if (node.assembly)
    return void(remove_row(node.assembly->node, kind, name, "the host", control::Origin::host));
  const config::Row& row = node.draft->require(kind, name);
  control::Transaction change(*node.draft);
  change.remove(row);
  control::refuse_any(change.check());
  node.given.erase({control::schema().position(kind), row.id});
  change.settle();
}

// Calls `work` with the running node and the domain's row.
int with_domain(psc_domain* domain, auto work) {
  return api::in_turn(domain != nullptr ? &domain->node : nullptr, [&] {
    control::Assembly& running = domain->node.started();
    work(running, running.node.model().require<config::Domain>(domain->name));
    return 0;
  });
}

}  // namespace

void psc_node::locate(psc_domain& domain) noexcept {
  const auto* row = assembly->node.model().find<config::Domain>(domain.name);
  const auto place = row != nullptr ? assembly->protection.placement().place(*row) : std::nullopt;
  domain.place = place ? fastpath::Action(fastpath::Action::terminate, *place) : fastpath::Action();
}

void psc_node::commit(const control::Change& change) noexcept {
  for (const auto& [before, after] : change.edits) {
    const auto found =
        config::as<config::Domain>(after) != nullptr ? domains.find(after->name) : domains.end();
    if (found != domains.end()) locate(found->second);
  }
}

int psc_port_add(psc_node* node, const psc_port_config* config) {
  return api::in_turn(node, [&] {
    const psc_port_config given = api::read_struct(config);
    expect(!node->assembly, "ports are added before the start", EBUSY);
    expect(given.reserved[0] == 0 && given.reserved[1] == 0, "a reserved member is not zero");
    expect(given.pool != nullptr &&
               rte_pktmbuf_data_room_size(given.pool) >= RTE_PKTMBUF_HEADROOM + 128U,
           "the port needs a pool of packet buffers with room for 128 bytes");
    expect(node->ports.size() < most_ports, "too many ports: the limit is 32", ENOSPC);
    expect(node->draft->find<config::Port>(text_of(given.name)) == nullptr,
           "another port has this name", EEXIST);
    const std::uint32_t mtu = given.mtu != 0 ? given.mtu : 1500;
    put(*node,
        row_from(kind_of<config::Port>, {{"name", text_of(given.name)},
                                         {"device", "host" + std::to_string(node->ports.size())},
                                         {"mtu", std::int64_t{mtu}}}));
    node->ports.push_back({std::to_array(given.mac), mtu, given.pool});
    return static_cast<int>(node->ports.size() - 1);
  });
}

int psc_lsp_put(psc_node* node, const psc_lsp_config* config) {
  return api::in_turn(node, [&] {
    const psc_lsp_config given = api::read_struct(config);
    expect(given.port < node->ports.size(), "there is no port of that number");
    put(*node, row_from(kind_of<config::Lsp>,
                        {{"name", text_of(given.name)},
                         {"port", model_of(*node).get<config::Port>(given.port)->name},
                         {"in_label", std::int64_t{given.in_label}},
                         {"out_label", std::int64_t{given.out_label}}},
                        given.options));
    return 0;
  });
}

int psc_lsp_remove(psc_node* node, const char* name) {
  return api::in_turn(node, [&] {
    remove(*node, kind_of<config::Lsp>, text_of(name));
    return 0;
  });
}

int psc_domain_put(psc_node* node, const psc_domain_config* config, psc_domain** domain) {
  return api::in_turn(node, [&] {
    const psc_domain_config given = api::read_struct(config);
    expect(given.mode < mode_keywords.size() && given.type < type_keywords.size(),
           "there is no such mode or type");
    const std::string name = text_of(given.name);
    // The handle is made first, so that nothing can fail once the domain is in the model.
    decltype(node->domains) fresh;
    fresh.try_emplace(name, *node, name);
    put(*node, row_from(kind_of<config::Domain>,
                        {{"name", name},
                         {"working", text_of(given.working)},
                         {"protection", text_of(given.protection)},
                         {"mode", mode_keywords[given.mode]},
                         {"type", type_keywords[given.type]}},
                        given.options));
    node->domains.merge(fresh);
    psc_domain& handle = node->domains.at(name);
    if (node->assembly) node->locate(handle);
    if (domain != nullptr) *domain = &handle;
    return 0;
  });
}

int psc_domain_remove(psc_domain* domain) {
  return api::in_turn(domain != nullptr ? &domain->node : nullptr, [&] {
    psc_node& node = domain->node;
    remove(node, kind_of<config::Domain>, domain->name);
    node.domains.erase(node.domains.find(domain->name));
    return 0;
  });
}

int psc_domain_command(psc_domain* domain, psc_command command) {
  return with_domain(domain, [&](control::Assembly& running, const config::Domain& row) {
    expect(ordinal(command) < host_commands.size(), "there is no such command");
    try {
      running.protection.command(row, host_commands[command]);
    } catch (const control::Refusal& refusal) {
      throw api::Failure(EPERM, refusal.what());
    }
  });
}

int psc_domain_indicate(psc_domain* domain, psc_path path, psc_defect defect, bool on) {
  return with_domain(domain, [&](control::Assembly& running, const config::Domain& row) {
    expect(api::is_path(path) && api::is_defect(defect), "there is no such path or defect");
    running.protection.placement().indicate(
        running.node.model().require<config::Lsp>(row.lsp(api::path_of(path))),
        api::defect_of(defect), on);
  });
}

int psc_domain_get_status(psc_domain* domain, psc_domain_status* status) {
  return with_domain(domain, [&](control::Assembly& running, const config::Domain& row) {
    api::check_room(status);
    const psc::DomainStatus now = running.protection.placement().status_of(row);
    psc_domain_status made{0, api::bit_of(now.active), 0,
                           0, now.switchovers,         psc::state_names[ordinal(now.state)].data()};
    for (const psc::Path path : psc::both_paths) {
      const auto* lsp = running.node.model().find<config::Lsp>(row.lsp(path));
      const Defects defects = lsp != nullptr
                                  ? running.protection.placement().status_of(*lsp).defects
                                  : Defects{Defect::indicated_fail};
      made.failed |= signal_fail(defects) ? api::bit_of(path) : 0;
      made.degraded |= signal_degrade(defects) ? api::bit_of(path) : 0;
    }
    api::write_struct(status, made);
  });
}
