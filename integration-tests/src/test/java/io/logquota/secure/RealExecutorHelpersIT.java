package io.logquota.secure;

import io.logquota.yarn.LinuxExecutor;
import java.io.IOException;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;

@Tag("alone")
class RealExecutorHelpersIT extends HelperCases {
  @Override
  Configuration withExecutor(Configuration settings) throws IOException {
    return LinuxExecutor.real(root, settings);
  }

  @Override
  List<String> users() {
    return LinuxExecutor.realUsers();
  }

  @Override
  String ownerFor(String user) {
    return user;
  }

  @AfterEach
  void cleanUp() throws IOException {
    LinuxExecutor.cleanUp(root);
  }
}
