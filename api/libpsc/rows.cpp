// The calls that put and remove LSPs and domains.
#include "api/libpsc/changes.hpp"

using namespace pscd;
using api::expect;
using api::text_of;
using config::kind_of;

namespace {

// These two are indexed by the enums of psc.h, whose values never change.
constexpr std::array mode_keywords{"psc", "aps"};
constexpr std::array type_keywords{"1:1", "1+1", "1+1-unidirectional"};

void put(psc_node& node, const config::RowPtr& row, api::Wishes wishes = {}) {
  api::take_step(node, {row->kind, row->name, row, wishes});
}

}  // namespace

int psc_lsp_put(psc_node* node, const psc_lsp_config* config) {
  return api::in_step(node, [&] {
    const psc_lsp_config given = api::read_struct(config);
    const auto* port =
        given.port < most_ports ? node->model().get<config::Port>(given.port) : nullptr;
    if (port == nullptr) throw api::Failure(EINVAL, "there is no port of that number");
    put(*node, api::row_from(kind_of<config::Lsp>,
                             {{"name", text_of(given.name)},
                              {"port", port->name},
                              {"in_label", std::int64_t{given.in_label}},
                              {"out_label", std::int64_t{given.out_label}}},
                             given.options));
    return 0;
  });
}

int psc_lsp_remove(psc_node* node, const char* name) {
  return api::in_step(node, [&] {
    api::take_step(*node, {kind_of<config::Lsp>, text_of(name)});
    return 0;
  });
}

int psc_domain_put(psc_node* node, const psc_domain_config* config, psc_domain** domain) {
  return api::in_step(node, [&] {
    const psc_domain_config given = api::read_struct(config);
    expect(given.mode < mode_keywords.size() && given.type < type_keywords.size(),
           "there is no such mode or type");
    api::check_flags(given.flags, 2UL * PSC_DOMAIN_ON_WORKER);
    api::Wishes wishes{.context = given.context};
    if ((given.flags & PSC_DOMAIN_ON_WORKER) != 0) wishes.worker = given.worker;
    expect(wishes.worker || given.worker == 0, "worker needs the flag PSC_DOMAIN_ON_WORKER");
    expect(given.worker < node->worker_count, "there is no such worker");
    const config::RowPtr row = api::row_from(kind_of<config::Domain>,
                                             {{"name", text_of(given.name)},
                                              {"working", text_of(given.working)},
                                              {"protection", text_of(given.protection)},
                                              {"mode", mode_keywords[given.mode]},
                                              {"type", type_keywords[given.type]}},
                                             given.options);
    put(*node, row, wishes);
    if (domain != nullptr) *domain = &node->domains.at(row->name);
    return 0;
  });
}

int psc_domain_remove(psc_domain* domain) {
  return api::in_step(domain != nullptr ? &domain->node : nullptr, [&] {
    api::take_step(domain->node, {kind_of<config::Domain>, domain->name});
    return 0;
  });
}
