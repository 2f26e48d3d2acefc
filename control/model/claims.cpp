#include "control/model/claims.hpp"

#include "base/invariant.hpp"

namespace pscd::control {
namespace {

// The higher it is, the nearer the node is to the root.
constexpr std::uint64_t height_of(std::uint64_t link) {
  link *= 0x9e37'79b9'7f4a'7c15;
  return (link ^ link >> 29) * 0xbf58'476d'1ce4'e5b9;
}

}  // namespace

std::optional<Claims::Entry> Claims::first_from(Key key) const {
  const Node* best = nullptr;
  for (Link at = root_; at != none;) {
    const Node& here = node(at);
    if (here.key >= key) best = &here;
    at = best == &here ? here.lower : here.higher;
  }
  return best != nullptr ? std::optional(best->entry()) : std::nullopt;
}

std::optional<Claims::Entry> Claims::last_up_to(Key key) const {
  const Node* best = nullptr;
  for (Link at = root_; at != none;) {
    const Node& here = node(at);
    if (here.key <= key) best = &here;
    at = best == &here ? here.higher : here.lower;
  }
  return best != nullptr ? std::optional(best->entry()) : std::nullopt;
}

std::pair<std::uint32_t, bool> Claims::add(List& list, const Entry& entry) {
  if (const auto held = first_from(entry.key); held && held->key == entry.key)
    return {held->value, false};
  if (free_ == none) {
    nodes_.emplace_back();
    free_ = static_cast<Link>(nodes_.size());
  }
  const Link added = free_;
  free_ = node(added).next;
  node(added) = {.key = entry.key,
                 .value = entry.value,
                 .next = static_cast<Link>(std::exchange(list, List{added}))};
  insert(added);
  return {entry.value, true};
}

void Claims::suspend(List list) noexcept {
  for (auto at = static_cast<Link>(list); at != none; at = node(at).next) erase(at);
}

void Claims::restore(List list) noexcept {
  for (auto at = static_cast<Link>(list); at != none; at = node(at).next) insert(at);
}

void Claims::discard(List list) noexcept {
  for (auto at = static_cast<Link>(list); at != none;) {
    const Link next = node(at).next;
    node(at).next = std::exchange(free_, at);
    at = next;
  }
}

// The new node takes the place of the first that is lower in the heap. That node's subtree is split
// by the new key into the new node's two.
void Claims::insert(Link added) noexcept {
  Node& fresh = node(added);
  const auto precedes = [key = fresh.key](const Node& other) {
    invariant(other.key != key, "no other row holds the claim of a row that is put back");
    return other.key < key;
  };
  Link* place = &root_;
  while (*place != none && height_of(*place) > height_of(added)) {
    Node& here = node(*place);
    place = precedes(here) ? &here.higher : &here.lower;
  }
  Link* lower = &fresh.lower;
  Link* higher = &fresh.higher;
  for (Link rest = std::exchange(*place, added); rest != none;) {
    Node& here = node(rest);
    const bool before = precedes(here);
    Link*& side = before ? lower : higher;
    *side = rest;
    side = before ? &here.higher : &here.lower;
    rest = *side;
  }
  *lower = *higher = none;
}

// The node's two subtrees are merged in its place.
void Claims::erase(Link removed) noexcept {
  const Node& old = node(removed);
  Link* place = &root_;
  while (*place != removed) {
    Node& here = node(*place);
    place = here.key < old.key ? &here.higher : &here.lower;
  }
  Link lower = old.lower;
  Link higher = old.higher;
  while (lower != none && higher != none) {
    const bool from_lower = height_of(lower) > height_of(higher);
    Link& top = from_lower ? lower : higher;
    *place = top;
    place = from_lower ? &node(top).higher : &node(top).lower;
    top = *place;
  }
  *place = lower != none ? lower : higher;
}

}  // namespace pscd::control
