package io.logquota.policies;

import java.nio.file.Path;
import org.apache.hadoop.conf.Configuration;

class PoliciesIT extends PolicyCases {
  @Override
  Configuration withExecutor(Path root, Configuration settings) {
    return settings;
  }
}
