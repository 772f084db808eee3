package io.logquota.policies;

import io.logquota.yarn.LinuxExecutor;
import java.io.IOException;
import java.nio.file.Path;
import org.apache.hadoop.conf.Configuration;

class RealExecutorPoliciesIT extends PolicyCases {
  @Override
  Configuration withExecutor(Path root, Configuration settings) throws IOException {
    return LinuxExecutor.real(root, settings);
  }

  @Override
  String otherUser() {
    return LinuxExecutor.realUsers().get(1);
  }

  @Override
  String userFor(String budget) {
    return LinuxExecutor.realUsers().get(0);
  }
}
