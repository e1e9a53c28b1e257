#include "io/counting_store.h"

#include "base/tasks.h"

namespace nested_arrow {

class CountingStore::Counted final : public ByteSource {
 public:
  Counted(std::shared_ptr<CountingStore> store, std::string path, ByteSourcePtr inner)
      : ByteSource(inner->size(), inner->version()),
        store_(std::move(store)),
        path_(std::move(path)),
        inner_(std::move(inner)) {}

  bool remote() const override { return store_->seeming_ == Seeming::kRemote; }

  Status Read(Range range, uint8_t* out) override {
    Record(range, IsComputeThread());
    return inner_->Read(range, out);
  }

  Result<bool> ReadIfAtHand(Range range, uint8_t* out) override {
    if (store_->seeming_ != Seeming::kLocal) return false;
    ARROW_ASSIGN_OR_RAISE(const bool was_read, inner_->ReadIfAtHand(range, out));
    if (was_read) Record(range, false);
    return was_read;
  }

 private:
  void Record(Range range, bool blocks_compute) {
    std::lock_guard lock(store_->mutex_);
    store_->reads_.push_back({path_, range, blocks_compute});
  }

  const std::shared_ptr<CountingStore> store_;
  const std::string path_;
  const ByteSourcePtr inner_;
};

Result<ByteSourcePtr> CountingStore::Open(const std::string& path, const Entry* listed) {
  ARROW_ASSIGN_OR_RAISE(auto bytes, inner_->Open(path, listed));
  return std::make_shared<Counted>(shared_from_this(), path, std::move(bytes));
}

std::vector<CountingStore::Read> CountingStore::TakeReads() {
  std::lock_guard lock(mutex_);
  return std::exchange(reads_, {});
}

}  // namespace nested_arrow
