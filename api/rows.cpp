// Ports, LSPs and domains. A struct is turned into the keys of the file, and checked as they are.
#include "api/handles.hpp"
#include "base/text.hpp"

using namespace pscd;
using api::expect;
using config::Kind;

namespace {

using Keys = std::vector<std::pair<std::string, std::string>>;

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
  row->name = keys.front().second;
  control::refuse_any(assign(*row, keys, true));
  return row;
}

const control::Model& model_of(psc_node& node) {
  return node.node ? node.node->model() : node.draft;
}

void put(psc_node& node, const config::RowPtr& row) {
  const std::string text = to_toml(*row);
  const config::Row* old = model_of(node).find(row->kind, row->name);
  if (old != nullptr && row->index == 0) row->index = old->index;
  control::Transaction change = node.node ? node.node->begin() : control::Transaction(node.draft);
  change.put(row);
  if (node.node) return void(node.node->commit(change, "the host", control::Origin::host));
  control::refuse_any(change.check());
  change.settle();
  node.draft_text[{row->kind, row->id}] = text;
}

void remove(psc_node& node, Kind kind, const std::string& name) {
  if (node.node) return void(node.node->remove(kind, name, "the host", control::Origin::host));
  const config::Row& row = node.draft.require(kind, name);
  const config::Id id = row.id;
  control::Transaction change(node.draft);
  change.remove(row);
  control::refuse_any(change.check());
  change.settle();
  node.draft_text.erase({kind, id});
}

// Calls `work` with the running node and the domain's row.
int with_domain(psc_domain* domain, auto work) {
  return api::in_turn(domain != nullptr ? &domain->node : nullptr, [&] {
    control::Node& node = domain->node.started();
    work(node, node.model().require<config::Domain>(domain->name));
    return 0;
  });
}

}  // namespace

void psc_node::locate(psc_domain& domain) {
  const auto place = node->deployment().place(node->model().require(Kind::domain, domain.name));
  domain.place = place ? fastpath::Action(fastpath::Action::terminate, *place) : fastpath::Action();
}

void psc_node::on_change(const std::vector<control::Transaction::Edit>& edits) {
  for (const auto& [before, after] : edits) {
    const auto found =
        config::as<config::Domain>(after) != nullptr ? domains.find(after->name) : domains.end();
    if (found != domains.end()) locate(found->second);
  }
}

int psc_port_add(psc_node* node, const psc_port_config* config) {
  return api::in_turn(node, [&] {
    const psc_port_config given = api::read_struct(config);
    expect(!node->node, "ports are added before the start", EBUSY);
    expect(given.reserved[0] == 0 && given.reserved[1] == 0, "a reserved member is not zero");
    expect(given.pool != nullptr &&
               rte_pktmbuf_data_room_size(given.pool) >= RTE_PKTMBUF_HEADROOM + 128U,
           "the port needs a pool of packet buffers with room for 128 bytes");
    expect(node->ports.size() < most_ports, "too many ports: the limit is 32", ENOSPC);
    expect(node->draft.find(Kind::port, text_of(given.name)) == nullptr,
           "another port has this name", EEXIST);
    const std::uint32_t mtu = given.mtu != 0 ? given.mtu : 1500;
    put(*node, row_from(Kind::port, {{"name", text_of(given.name)},
                                     {"device", "host" + std::to_string(node->ports.size())},
                                     {"mtu", std::to_string(mtu)}}));
    node->ports.push_back({std::to_array(given.mac), mtu, given.pool});
    return static_cast<int>(node->ports.size() - 1);
  });
}

int psc_lsp_put(psc_node* node, const psc_lsp_config* config) {
  return api::in_turn(node, [&] {
    const psc_lsp_config given = api::read_struct(config);
    expect(given.port < node->ports.size(), "there is no port of that number");
    put(*node, row_from(Kind::lsp,
                        {{"name", text_of(given.name)},
                         {"port", model_of(*node).get(Kind::port, given.port)->name},
                         {"in_label", std::to_string(given.in_label)},
                         {"out_label", std::to_string(given.out_label)}},
                        given.options));
    return 0;
  });
}

int psc_lsp_remove(psc_node* node, const char* name) {
  return api::in_turn(node, [&] {
    remove(*node, Kind::lsp, text_of(name));
    return 0;
  });
}

int psc_domain_put(psc_node* node, const psc_domain_config* config, psc_domain** domain) {
  return api::in_turn(node, [&] {
    const psc_domain_config given = api::read_struct(config);
    constexpr std::array types{"1:1", "1+1", "1+1-unidirectional"};
    expect(given.mode < psc::mode_names.size() && given.type < types.size(),
           "there is no such mode or type");
    const std::string name = text_of(given.name);
    put(*node, row_from(Kind::domain,
                        {{"name", name},
                         {"working", text_of(given.working)},
                         {"protection", text_of(given.protection)},
                         {"mode", std::string(psc::mode_names[given.mode])},
                         {"type", types[given.type]}},
                        given.options));
    psc_domain& handle = node->domains.try_emplace(name, *node, name).first->second;
    if (node->node) node->locate(handle);
    if (domain != nullptr) *domain = &handle;
    return 0;
  });
}

int psc_domain_remove(psc_domain* domain) {
  return api::in_turn(domain != nullptr ? &domain->node : nullptr, [&] {
    psc_node& node = domain->node;
    remove(node, Kind::domain, domain->name);
    node.domains.erase(node.domains.find(domain->name));
    return 0;
  });
}

int psc_domain_command(psc_domain* domain, psc_command command) {
  static_assert(PSC_EXPIRE_WTR == ordinal(psc::Command::expire_wtr));
  return with_domain(domain, [&](control::Node& node, const config::Domain& row) {
    expect(ordinal(command) <= PSC_EXPIRE_WTR, "there is no such command");
    try {
      node.command(row, static_cast<psc::Command>(command));
    } catch (const control::Refusal& refusal) {
      throw api::Failure(EPERM, refusal.what());
    }
  });
}

int psc_domain_indicate(psc_domain* domain, psc_path path, psc_defect defect, bool on) {
  return with_domain(domain, [&](control::Node& node, const config::Domain& row) {
    expect(api::is_path(path) && ordinal(defect) <= PSC_SIGNAL_DEGRADE,
           "there is no such path or defect");
    node.deployment().indicate(node.model().require<config::Lsp>(row.lsp(api::path_of(path))),
                               api::defect_of(defect), on);
  });
}

int psc_domain_get_status(psc_domain* domain, psc_domain_status* status) {
  return with_domain(domain, [&](control::Node& node, const config::Domain& row) {
    api::check_room(status);
    const psc::DomainStatus now = node.deployment().status_of(row);
    psc_domain_status made{
        0, 1U << ordinal(now.active), 0,
        0, now.switchovers,           psc::state_names[ordinal(now.state)].data()};
    for (const psc::Path path : psc::both_paths) {
      const auto* lsp = node.model().find<config::Lsp>(row.lsp(path));
      const Defects defects = lsp != nullptr ? node.deployment().status_of(*lsp).defects
                                             : Defects{Defect::indicated_fail};
      made.failed |= signal_fail(defects) ? 1U << ordinal(path) : 0;
      made.degraded |= signal_degrade(defects) ? 1U << ordinal(path) : 0;
    }
    api::write_struct(status, made);
  });
}
