#include <algorithm>
#include <charconv>
#include <fstream>
#include <queue>

#include "verge/kernel/text.h"
#include "verge/parallel/sweep.h"
#include "verge/parallel/sweep_file.h"
#include "verge/results/output_file.h"

namespace verge {
namespace {

using internal::Cat;

// Reads in blocks and closes the file between them, as there may be more shards than descriptors.
class Shard {
 public:
  explicit Shard(std::string path) : path_(std::move(path)) {}

  const std::string& path() const { return path_; }
  const std::string& line() const { return line_; }
  const internal::SweepRecord& record() const { return record_; }
  // One more than the last case that was read.
  std::int64_t end() const { return end_; }

  // Reads the header and the record.
  void Open() {
    if (!NextLine()) throw InputError(Cat(path_, ": it is empty"));
    const auto record = internal::ReadSweepRecord(path_);
    if (!record)
      throw InputError(Cat(path_, ": there is no ", path_,
                           ".sweep to say which sweep it comes from; copy it along"));
    record_ = *record;
  }

  // False at the end. A torn last line is no line.
  bool NextLine() {
    constexpr std::size_t kBlock = 1 << 16;
    while (buffer_.find('\n', used_) == std::string::npos) {
      buffer_.erase(0, std::exchange(used_, 0));
      std::ifstream in(path_, std::ios::binary);
      const std::size_t held = buffer_.size();
      if (!in.seekg(offset_) || held > 64 * kBlock)
        throw InputError(Cat(path_, ": cannot read it as a sweep's rows"));
      buffer_.resize(held + kBlock);
      const std::streamsize count = in.read(&buffer_[held], kBlock).gcount();
      buffer_.resize(held + count);
      if (count == 0) return false;
      offset_ += count;
    }
    const std::size_t end = buffer_.find('\n', used_) + 1;
    line_.assign(buffer_, used_, end - used_);
    used_ = end;
    ++line_number_;
    return true;
  }

  std::int64_t CaseNumber(std::int64_t cases) {
    std::int64_t number = -1;
    const char* end = std::from_chars(line_.data(), line_.data() + line_.size(), number).ptr;
    if (*end != ',' || number < std::max<std::int64_t>(end_ - 1, 0) || number >= cases)
      throw InputError(Cat(path_, ':', line_number_, ": this is not the next row of a sweep"));
    end_ = number + 1;
    return number;
  }

 private:
  std::string path_, buffer_, line_;
  internal::SweepRecord record_;
  std::size_t used_ = 0;
  std::int64_t offset_ = 0, line_number_ = 0, end_ = 0;
};

class Findings {
 public:
  void Add(std::int64_t first, std::int64_t end) {
    for (std::int64_t number = first; number < end && names_.size() < kShown; ++number)
      names_.push_back(Cat(number));
    count_ += std::max<std::int64_t>(end - first, 0);
  }
  std::string Describe(std::string_view what) const {
    if (count_ == 0) return "";
    return Cat(count_, count_ == 1 ? " case is " : " cases are ", what, " (",
               internal::ListNames(names_), count_ > std::ssize(names_) ? " first" : "", "); ");
  }

 private:
  static constexpr std::size_t kShown = 10;
  std::vector<std::string> names_;
  std::int64_t count_ = 0;
};

[[noreturn]] void RefuseAsAnotherSweep(const Shard& shard, const Shard& other) {
  throw InputError(Cat(shard.path(), ": it comes from a different sweep or model than ",
                       other.path(),
                       shard.record().releases == other.record().releases
                           ? ""
                           : "; if a compiled model was only built again for another release, "
                             "first resume the older shards with --mix-releases"));
}

// The record of the whole sweep, as yet without its releases. The shards of the first release may
// have another identity than the rest, but each group has only one.
internal::SweepRecord CommonRecord(const std::vector<Shard>& shards) {
  const Shard* earlier = nullptr;
  const Shard* later = nullptr;
  for (const Shard& shard : shards) {
    const Shard*& first = shard.record().IsOfFirstRelease() ? earlier : later;
    if (first == nullptr) first = &shard;
    if (shard.record().identity != first->record().identity) RefuseAsAnotherSweep(shard, *first);
    if (shard.line() != shards[0].line()) RefuseAsAnotherSweep(shard, shards[0]);
  }
  if (earlier != nullptr && later != nullptr && !later->record().Covers(earlier->record()))
    RefuseAsAnotherSweep(*std::max(earlier, later), *std::min(earlier, later));
  const internal::SweepRecord& record = (later != nullptr ? later : earlier)->record();
  return {.identity = record.identity, .cases = record.cases, .formerly = record.formerly};
}

// Once the shards have been read to their ends.
void GatherReleases(const std::vector<Shard>& shards, internal::SweepRecord& whole) {
  const std::string& last =
      std::ranges::max_element(shards, {}, &Shard::end)->record().releases.back();
  whole.releases.clear();
  for (const Shard& shard : shards) {
    if (shard.end() == 0) continue;
    const internal::SweepRecord& record = shard.record();
    for (const std::string& release : record.releases) whole.AddRelease(release);
    whole.since =
        std::max(whole.since, record.releases.back() == last ? record.since : shard.end());
  }
  whole.AddRelease(last);
}

}  // namespace

std::int64_t MergeShards(const std::vector<std::string>& shards, const std::string& path) {
  if (shards.empty()) throw InputError("there are no shards to merge");
  internal::OutputFile out(path);
  std::vector<Shard> inputs(shards.begin(), shards.end());
  for (Shard& shard : inputs) shard.Open();
  internal::SweepRecord whole = CommonRecord(inputs);
  out.text() = inputs[0].line();
  using Next = std::pair<std::int64_t, Shard*>;
  std::priority_queue<Next, std::vector<Next>, std::greater<>> queue;
  for (Shard& shard : inputs) {
    if (shard.NextLine()) queue.emplace(shard.CaseNumber(whole.cases), &shard);
  }
  Findings missing;
  Findings doubled;
  std::int64_t expected = 0;
  while (!queue.empty()) {
    const auto [number, shard] = queue.top();
    queue.pop();
    missing.Add(expected, number);
    doubled.Add(number, expected);
    expected = number + 1;
    out.text() += shard->line();
    out.Drain();
    if (shard->NextLine()) queue.emplace(shard->CaseNumber(whole.cases), shard);
  }
  missing.Add(expected, whole.cases);
  const std::string faults = missing.Describe("missing") + doubled.Describe("doubled");
  if (!faults.empty())
    throw InputError(faults + "name each shard once, and finish any that is short with --resume");
  out.Commit();
  GatherReleases(inputs, whole);
  internal::WriteSweepRecord(path, whole);
  return whole.cases;
}

}  // namespace verge
