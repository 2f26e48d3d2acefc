#include "control/model/mirror.hpp"
#include "control/te/detail_keys.hpp"
#include "control/te/topology.hpp"

namespace pscd::config {
namespace {

constexpr List<Text> link_members{any_name, most_link_members};
constexpr Integer<std::uint32_t> link_id{0, INT32_MAX};

void follow_domain_of_link(Row& link, const std::string& name) {
  static_cast<TeLink&>(link).domain = name;
}

void fold_in_managed_state(const control::Model& model, Row& row) {
  auto& link = static_cast<TeLink&>(row);
  link.enabled &= !link.admin_down;
  for (const std::uint32_t srlg : control::te::own_srlgs(model, link)) {
    if (std::ranges::count(link.srlgs, srlg) == 0) link.srlgs.push_back(srlg);
  }
}

// The far end's ports keep the indexes that they have here, and LMP learns those by itself.
void mirror_link(Row& row, Mirror& mirror) {
  auto& link = static_cast<TeLink&>(row);
  std::swap(link.local_address, link.remote_address);
  if (link.remote_id != 0)
    link.local_id = std::exchange(link.remote_id, link.local_id.value_or(link.index));
  mirror.turn_round(link.lmp_neighbor);
  if (!std::exchange(link.remote_interfaces, {}).empty())
    mirror.cautions.insert("remote_interfaces is left out, so the far end learns them by LMP");
}

}  // namespace

const RowKind TeLink::row_kind =
    Keys<TeLink>({.name = "te_link",
                  .most_rows = 65'536,
                  .index_space = &control::space::if_index,
                  .follow_rename = follow_domain_of_link,
                  .fit_to_file = fold_in_managed_state,
                  .mirror = mirror_link})
        .add("name", &Row::name, any_name, required)
        .add("index", &Row::index, Integer<std::uint32_t>{1, lsp_if_index_base})
        .add("components", &TeLink::components, link_members)
        .add("domain", &TeLink::domain, Text{longest_domain_name})
        .add("bundle", &TeLink::bundle, link_members)
        .add("enabled", &TeLink::enabled, Boolean{})
        .add("metric", &TeLink::metric, any_number)
        .add("resource_class", &TeLink::resource_class, any_number)
        .add("srlgs", &TeLink::srlgs, List<decltype(any_number)>{any_number, 256})
        .add("protection", &TeLink::protection, Keyword<LinkProtection>{link_protection_names})
        .add("working_priority", &TeLink::working_priority, any_priority)
        .add("local_address", &TeLink::local_address, any_address)
        .add("remote_address", &TeLink::remote_address, any_address)
        .add("local_id", &TeLink::local_id, link_id)
        .add("remote_id", &TeLink::remote_id, link_id)
        .add("lmp_neighbor", &TeLink::lmp_neighbor, NodeName{})
        .add("verification", &TeLink::verification, Boolean{})
        .add("fault_management", &TeLink::fault_management, Boolean{})
        .add("remote_interfaces", &TeLink::remote_interfaces,
             List<decltype(link_id)>{link_id, most_link_members})
        .add("admin_down", &TeLink::admin_down, Boolean{}, store_only)
        .add("alias", &TeLink::alias, Text{longest_link_alias}, store_only)
        .add("address_type", &TeLink::address_type, any_octet, store_only)
        .done();

const RowKind Srlg::row_kind = detail_keys<Srlg>().done();

const RowKind LinkDescriptor::row_kind =
    detail_keys<LinkDescriptor>()
        .add("switching", &Capability::switching, any_octet)
        .add("encoding", &Capability::encoding, any_octet)
        .add("smallest_lsp", &Capability::smallest_lsp, Rate{})
        .add("largest_lsp", &Capability::largest_lsp, List<Rate>{{}, priorities})
        .add("mtu", &Capability::mtu, any_short)
        .add("arbitrary_sonet", &Capability::arbitrary_sonet, Boolean{})
        .done();

// A component's bandwidth bears on the services that run over it.
const RowKind Component::row_kind = detail_keys<Component>(true)
                                        .add("bandwidth", &Component::bandwidth, Rate{})
                                        .add("secondary", &Component::secondary, Boolean{})
                                        .done();

}  // namespace pscd::config
