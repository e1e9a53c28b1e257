#include "rows/batch_store.h"

#include "nested/packed.h"

namespace nested_arrow {

Result<BatchStore::Ticket> BatchStore::Put(const Data& batch) {
  Ticket ticket{batch->length, ApproximateBytes(*batch)};
  std::unique_lock lock(mutex_);
  const int64_t bytes = ticket.bytes + counter_.CountDictionaries(*batch);
  // A step may have several stores, and must leave room for its work and for the other steps.
  const int64_t room = std::max(memory_.room() / 6, 2 * memory_.run().batch_bytes());
  if (memory_.bytes() == 0 || memory_.bytes() + bytes <= room) {
    memory_.Resize(memory_.bytes() + bytes);
    return Ticket{batch->length, bytes, batch};
  }
  // Its dictionaries are not held, and must count for a later batch that is.
  if (bytes > ticket.bytes) counter_ = {};
  ticket.dictionaries = DictionariesOf(*batch, /*only_ordered=*/true);
  lock.unlock();
  ARROW_ASSIGN_OR_RAISE(const BufferPtr packed, PackArray(batch, ticket.dictionaries));
  lock.lock();
  ARROW_ASSIGN_OR_RAISE(ticket.place, file_.Append(*packed));
  return ticket;
}

Result<Data> BatchStore::Take(Ticket& ticket, const TypePtr& type) {
  Result<Data> batch = Read(ticket, type);
  ticket.dictionaries.clear();
  if (std::exchange(ticket.batch, nullptr)) {
    std::lock_guard lock(mutex_);
    memory_.Resize(memory_.bytes() - ticket.bytes);
  }
  return batch;
}

Result<Data> BatchStore::Read(const Ticket& ticket, const TypePtr& type) const {
  if (ticket.batch) return ticket.batch;
  ARROW_ASSIGN_OR_RAISE(const BufferPtr packed, file_.Read(ticket.place));
  return UnpackArray(packed, type, ticket.dictionaries);
}

Result<Data> BatchStore::TakeFirst(std::deque<Ticket>& tickets, const TypePtr& type) {
  if (tickets.empty()) return nullptr;
  Result<Data> batch = Take(tickets.front(), type);
  tickets.pop_front();
  return batch;
}

}  // namespace nested_arrow
