#pragma once

#include "io/store.h"

namespace nested_arrow {

// Passes reads on to another store, and records them. Tests of pushdown rest on it.
class CountingStore final : public Store, public std::enable_shared_from_this<CountingStore> {
 public:
  struct Read {
    std::string path;
    Range range;
    // Whether a compute thread made it, in a way that could have waited.
    bool blocks_compute;
  };

  // How its files seem to readers. No read of a cold file is at hand.
  enum class Seeming { kLocal, kCold, kRemote };

  CountingStore(StorePtr inner, Seeming seeming) : inner_(std::move(inner)), seeming_(seeming) {}

  // The reads since the last call.
  std::vector<Read> TakeReads();

  Result<Entry> Examine(const std::string& path) override { return inner_->Examine(path); }
  Result<Listing> List(const std::string& path) override { return inner_->List(path); }
  Result<ByteSourcePtr> Open(const std::string& path, const Entry* listed) override;
  bool IsLocal(const std::string& path) const override { return inner_->IsLocal(path); }
  std::string Resolve(const std::string& path) override { return inner_->Resolve(path); }
  bool remote() const override { return seeming_ == Seeming::kRemote || inner_->remote(); }

 private:
  class Counted;

  const StorePtr inner_;
  const Seeming seeming_;
  std::mutex mutex_;
  std::vector<Read> reads_;
};

}  // namespace nested_arrow
