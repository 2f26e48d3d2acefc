// A string that is usually empty, and then takes only the room of one pointer.
#pragma once

#include <memory>
#include <string>

namespace pscd {

class RareText {
 public:
  RareText() = default;
  explicit RareText(std::string_view text)
      : text_(text.empty() ? nullptr : std::make_unique<std::string>(text)) {}
  RareText(const RareText& other) : RareText(other.view()) {}
  RareText(RareText&&) = default;
  RareText& operator=(const RareText& other) { return *this = RareText(other); }
  RareText& operator=(RareText&&) = default;

  std::string_view view() const { return text_ ? *text_ : std::string_view(); }
  bool operator==(const RareText& other) const { return view() == other.view(); }

 private:
  std::unique_ptr<std::string> text_;
};

}  // namespace pscd
