package io.logquota.policies;

import java.nio.file.Path;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Tag;

@Tag("alone")
class PoliciesIT extends PolicyCases {
  @Override
  Configuration withExecutor(Path root, Configuration settings) {
    return settings;
  }
}
