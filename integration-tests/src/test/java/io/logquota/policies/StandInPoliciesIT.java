package io.logquota.policies;

import io.logquota.yarn.LinuxExecutor;
import java.io.IOException;
import java.nio.file.Path;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Tag;

@Tag("matrix")
@Tag("alone")
class StandInPoliciesIT extends PolicyCases {
  @Override
  Configuration withExecutor(Path root, Configuration settings) throws IOException {
    return LinuxExecutor.standIn(root, settings);
  }
}
