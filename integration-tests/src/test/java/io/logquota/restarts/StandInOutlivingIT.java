package io.logquota.restarts;

import io.logquota.yarn.LinuxExecutor;
import java.io.IOException;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Tag;

/** Helpers that the stand-in executor starts. */
@Tag("matrix")
@Tag("alone")
class StandInOutlivingIT extends OutlivingCases {
  @Override
  Configuration withExecutor(Configuration settings) throws IOException {
    return LinuxExecutor.standIn(root, settings);
  }
}
