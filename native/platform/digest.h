// SHA-256 and its HMAC, from the OpenSSL that Node has and exports to addons.
#pragma once

#include "base/common.h"

namespace nested_arrow {

// For one thread at a time.
class Sha256 {
 public:
  using Digest = std::array<uint8_t, 32>;

  // With a key it gives the HMAC. Fails in a runtime that exports no OpenSSL.
  static Result<std::unique_ptr<Sha256>> Make(const std::optional<std::string>& key);
  ~Sha256();

  Result<Digest> Of(std::string_view bytes);

 private:
  Sha256() = default;

  // One of them is set.
  void *plain_ = nullptr, *keyed_ = nullptr;
};

}  // namespace nested_arrow
