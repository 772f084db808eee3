package io.logquota.restarts;

import io.logquota.yarn.Daemons;
import io.logquota.yarn.LinuxExecutor;
import java.io.IOException;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Tag;

/** The engine in a helper that the stand-in executor starts. */
@Tag("matrix")
class StandInRestartsIT extends RestartCases {
  @Override
  Daemons daemons(Configuration settings) throws IOException {
    return new Daemons(root, LinuxExecutor.standIn(root, settings));
  }
}
