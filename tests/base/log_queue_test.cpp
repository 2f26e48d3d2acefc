#include "base/log_queue.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <future>

#include "base/system.hpp"

namespace pscd {
namespace {

// The parameter is the flags of the pipe's writing end.
class LogOnAPipe : public testing::TestWithParam<int> {
 protected:
  LogOnAPipe() {
    std::array<int, 2> ends{};
    check_errno(pipe(ends.data()), "pipe");
    reader = Descriptor(ends[0]);
    writer = Descriptor(ends[1]);
    fcntl(writer.get(), F_SETFL, GetParam());
    queue.emplace(writer.get(), dropped);
  }

  // Starts reading only now, and goes on until the queue has written all that it has.
  std::string read_all() {
    auto text = std::async(std::launch::async, [this] {
      std::string all;
      std::array<char, 4096> block;
      for (ssize_t size = 0; (size = read(reader.get(), block.data(), block.size())) > 0;)
        all.append(block.data(), static_cast<std::size_t>(size));
      return all;
    });
    queue.reset();
    writer = Descriptor();
    return text.get();
  }

  Descriptor reader;
  Descriptor writer;
  std::atomic<std::uint64_t> dropped = 0;
  std::optional<LogQueue> queue;
};

TEST_P(LogOnAPipe, EachLineIsWrittenWholeOrCounted) {
  constexpr std::size_t count = 30'000;
  const std::string filling(90, 'x');
  for (std::size_t i = 0; i < count; ++i) {
    queue->add(std::to_string(i) + ' ');
    queue->add(filling + '\n');
  }
  EXPECT_FALSE(queue->flush(10ms));
  EXPECT_EQ(fcntl(writer.get(), F_GETFL) & O_NONBLOCK, GetParam());
  EXPECT_GT(dropped, count / 2);

  std::istringstream lines(read_all());
  std::size_t next = 0;
  std::size_t reported = 0;
  for (std::string line; std::getline(lines, line);) {
    if (const std::size_t at = line.find("warning: "); at != line.npos) {
      const std::size_t gap = std::stoul(line.substr(at + 9));
      next += gap;
      reported += gap;
    } else {
      ASSERT_EQ(line, fmt::format("{} {}", next++, filling));
    }
  }
  EXPECT_EQ(next, count);
  EXPECT_EQ(reported, dropped);
}

TEST_P(LogOnAPipe, ALineWithNoEndIsCutShort) {
  for (int i = 0; i < 100; ++i) queue->add(std::string(100'000, 'x'));
  queue->add("\n");
  const std::string text = read_all();
  EXPECT_LT(text.size(), 2'000'000);
  EXPECT_THAT(text, testing::EndsWith("x\n"));
}

TEST_P(LogOnAPipe, AReaderThatHasGoneCostsOnlyTheLines) {
  reader = Descriptor();
  queue->add("one\ntwo\n");
  EXPECT_TRUE(queue->flush(20s));
  EXPECT_EQ(dropped, 2);
}

INSTANTIATE_TEST_SUITE_P(BlockingOrNot, LogOnAPipe, testing::Values(0, O_NONBLOCK));

}  // namespace
}  // namespace pscd
