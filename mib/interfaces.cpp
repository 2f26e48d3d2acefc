// Our rows of IF-MIB (RFC 2863): ports, TE links, bundles, and LSPs that are components.
#include "control/lmp/plan.hpp"
#include "mib/te.hpp"

namespace pscd::mib {
namespace {

struct Interface {
  const Row* row;
  std::optional<bool> admin_down{};  // these two as a manager sets them
  std::optional<std::string> alias{};
};

void store_interface(Context& context, const Interface*, const Interface* after) {
  TeLink link = *config::as<TeLink>(after->row);
  link.admin_down = after->admin_down.value_or(link.admin_down);
  link.alias = after->alias.value_or(link.alias);
  context.change->put(link);
}

// Only a TE link's columns can be set.
auto of_link(auto member) {
  return [member](Context&, Interface& interface, auto value) {
    require(is<config::TeLink>(*interface.row), Error::not_writable);
    interface.*member = std::move(value);
  };
}

// RFC 4631: "testing" starts a verification.
void set_admin_status(Context& context, Interface& interface, std::uint8_t status) {
  constexpr std::uint8_t down = 2, testing = 3;
  of_link (&Interface::admin_down)(context, interface, status == down);
  if (status != testing) return;
  require(context.lmp != nullptr && lmp::entry_of<config::LmpLink>(context.model, *interface.row),
          Error::inconsistent_value);
  context.commands.emplace_back([running = context.lmp, index = interface.row->index] {
    if (lmp::Link* link = running->link(index)) link->request_verification();
  });
}

auto by_kind(int port, int lsp, int link) {
  return [=](Context&, const Interface& interface) {
    return integer(is<config::Port>(*interface.row)  ? port
                   : is<config::Lsp>(*interface.row) ? lsp
                                                     : link);
  };
}

auto counted(Value::Type type, auto pick) {
  return [=](Context& context, const Interface& interface) {
    const std::uint64_t count = pick(context.te.traffic(*interface.row));
    return type == Value::counter ? counter(count) : counter64(count);
  };
}

config::Bandwidth speed_of(Context& context, const Interface& interface) {
  const auto* port = config::as<config::Port>(interface.row);
  return port != nullptr ? port->bandwidth : context.te.state(*interface.row).reservable;
}

Value oper_status(Context& context, const Interface& interface) {
  constexpr int up = 1, down = 2, lower_layer_down = 7;
  if (context.te.state(*interface.row).up) return integer(up);
  const TeLink* link = config::as<TeLink>(interface.row);
  const bool beneath = link != nullptr && link->enabled && !link->admin_down &&
                       !te::lowers(context.model, *link).empty();
  return integer(beneath ? lower_layer_down : down);
}

void add_interface_tables(Tree& tree) {
  using Of = const Interface&;
  using Traffic = const te::Traffic&;
  const auto in_octets = [](Traffic all) { return all.received.octets; };
  const auto in_frames = [](Traffic all) { return all.received.frames; };
  const auto out_octets = [](Traffic all) { return all.sent.octets; };
  const auto out_frames = [](Traffic all) { return all.sent.frames; };
  const auto link = [](Of interface) { return config::as<TeLink>(interface.row); };
  tree.add<Table<Interface>>()
      .rows(space::if_index,
            [](Context&, const Row& row) {
              return Table<Interface>::Entries{{Oid{}, {&row}}};
            })
      .stores(store_interface)
      .under(if_entry)
      .column(1, [](Context&, Of interface) { return integer(te::if_index(*interface.row)); })
      .column(2,
              [](Context&, Of interface) {
                return octets("pscd " + std::string(name_of(interface.row->kind)) + ' ' +
                              interface.row->name);
              })
      .column(3, by_kind(6, 150, 200))  // ethernetCsmacd, mplsTunnel, teLink
      .column(4,
              [](Context& context, Of interface) {
                const auto capabilities = context.te.state(*interface.row).capabilities;
                return integer(capabilities.empty() ? 0 : capabilities.front().mtu);
              })
      .column(5,
              [](Context& context, Of interface) {
                return gauge(std::min<std::uint64_t>(speed_of(context, interface), UINT32_MAX));
              })
      .column(6,
              [](Context& context, Of interface) {
                const bool port = is<config::Port>(*interface.row);
                return port ? octets(context.node.dataplane().features(interface.row->id).mac)
                            : octets(std::string());
              })
      .column(
          7,
          [=](Context&, Of interface) {
            return truth(link(interface) == nullptr || !link(interface)->admin_down);
          },
          OneOf{{1, 2, 3}}, set_admin_status)
      .column(8, oper_status)
      .column(9, [](Context& context,
                    Of interface) { return context.stamp(context.te.state(*interface.row).since); })
      .column(10, counted(Value::counter, in_octets))
      .column(11, counted(Value::counter, in_frames))
      .column(13, counted(Value::counter, std::mem_fn(&te::Traffic::in_discards)))
      .column(14, counted(Value::counter, std::mem_fn(&te::Traffic::in_errors)))
      .column(15, counted(Value::counter, std::mem_fn(&te::Traffic::in_unknown)))
      .column(16, counted(Value::counter, out_octets))
      .column(17, counted(Value::counter, out_frames))
      .column(19, counted(Value::counter, std::mem_fn(&te::Traffic::out_discards)))
      .column(20, counted(Value::counter, std::mem_fn(&te::Traffic::out_errors)))
      .under(if_x_entry)
      .column(1, [](Context&, Of interface) { return octets(interface.row->name); })
      .column(6, counted(Value::counter64, in_octets))
      .column(7, counted(Value::counter64, in_frames))
      .column(10, counted(Value::counter64, out_octets))
      .column(11, counted(Value::counter64, out_frames))
      .constant(14, integer(2))  // no linkUp or linkDown
      .column(15,
              [](Context& context, Of interface) {
                return gauge((speed_of(context, interface) + 500'000) / 1'000'000);
              })
      .column(17, by_kind(1, 2, 2))  // whether it has a connector
      .column(
          18,
          [=](Context&, Of interface) {
            return octets(link(interface) != nullptr ? link(interface)->alias : std::string());
          },
          Label{{0, 64}}, of_link(&Interface::alias))
      .column(19, [](Context& context, Of interface) {
        return context.stamp(context.te.counted_since(*interface.row));
      });
}

struct Layering {
  std::uint32_t higher = 0;
  std::uint32_t lower = 0;
  bool exists = true;
  bool wanted = true;
};

std::optional<Table<Layering>::Entry> seek_layering(Context& context, const Oid& from) {
  const auto entry = [](std::uint64_t higher, std::uint64_t lower) {
    const Layering row{static_cast<std::uint32_t>(higher), static_cast<std::uint32_t>(lower)};
    return Table<Layering>::Entry{{row.higher, row.lower}, row};
  };
  const auto next = [&](std::uint64_t number) {
    return context.model.next_holder(space::if_index, number);
  };
  if (from.empty() || from[0] == 0) {
    for (auto top = next(from.size() < 2 ? 0 : from[1]); top.second != nullptr;
         top = next(top.first + 1)) {
      if (te::upper(context.model, *top.second) == nullptr && entry(0, top.first).first >= from)
        return entry(0, top.first);
    }
  }
  for (auto higher = next(from.empty() ? 0 : from[0]); higher.second != nullptr;
       higher = next(higher.first + 1)) {
    std::set<std::uint32_t> lowers;
    for (const Row* lower : te::lowers(context.model, *higher.second))
      lowers.insert(te::if_index(*lower));
    if (lowers.empty()) lowers.insert(0);
    for (const std::uint32_t lower : lowers) {
      if (entry(higher.first, lower).first >= from) return entry(higher.first, lower);
    }
  }
  return std::nullopt;
}

// The rows for the top and the bottom of a stack come and go by themselves. Creating one that is
// there is no error, since RFC 4220 section 7 does so.
void set_layering(Context&, Layering& row, std::uint8_t status) {
  constexpr std::uint8_t create_and_go = 4, destroy = 6;
  row.wanted = status != destroy;
  const bool implied = row.higher == 0 || row.lower == 0;
  require(
      implied ? row.wanted == row.exists : !row.wanted || row.exists != (status == create_and_go),
      Error::inconsistent_value);
}

void store_layering(Context& context, const Layering*, const Layering* row) {
  if (row->wanted == row->exists) return;
  const auto* higher = config::as<TeLink>(context.model.holder(space::if_index, row->higher));
  const Row* lower = context.model.holder(space::if_index, row->lower);
  require(higher != nullptr && lower != nullptr, Error::inconsistent_name);
  require(!is<config::Lsp>(*lower), Error::inconsistent_value);
  TeLink link = *higher;
  auto& members = is<config::Port>(*lower) ? link.components : link.bundle;
  std::erase(members, lower->name);
  if (row->wanted) {
    // The rules would say so too, but the rest of this SET must not meet a loop.
    require(is<config::Port>(*lower) || config::as<TeLink>(lower)->bundle.empty(),
            Error::inconsistent_value);
    require(members.size() < config::most_link_members, Error::resource_unavailable);
    members.push_back(lower->name);
  }
  context.change->put(link);
}

}  // namespace

void add_interfaces(Tree& tree) {
  add_interface_tables(tree);
  tree.add<Table<Layering>>()
      .under(join(if_stack_table, {1}))
      .rows(seek_layering)
      .creates([](Context&, const Oid& index) {
        require(index.size() == 2 && index[0] != index[1], Error::no_creation);
        return Layering{index[0], index[1], false};
      })
      .stores(store_layering)
      .column(
          3, [](Context&, const Layering&) { return integer(1); }, OneOf{{1, 4, 6}}, set_layering);
}

}  // namespace pscd::mib
