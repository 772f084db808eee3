package io.logquota.restarts;

import java.io.IOException;
import org.apache.hadoop.conf.Configuration;

/** The default executor. */
class OutlivingIT extends OutlivingCases {
  @Override
  Configuration withExecutor(Configuration settings) throws IOException {
    return settings;
  }
}
