package io.logquota.restarts;

import io.logquota.yarn.LinuxExecutor;
import java.io.IOException;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;

/** Helpers that a real setuid executor starts. */
@Tag("slow")
@Tag("alone")
class RealExecutorOutlivingIT extends OutlivingCases {
  @Override
  Configuration withExecutor(Configuration settings) throws IOException {
    return LinuxExecutor.real(root, settings);
  }

  @AfterEach
  void cleanUp() throws IOException {
    LinuxExecutor.cleanUp(root);
  }
}
