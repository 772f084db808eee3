package io.logquota.restarts;

import io.logquota.yarn.Daemons;
import java.io.IOException;
import org.apache.hadoop.conf.Configuration;

/** The default executor. */
class RestartsIT extends RestartCases {
  @Override
  Daemons daemons(Configuration settings) throws IOException {
    return new Daemons(root, settings);
  }
}
