import { bundle } from './bundle';
import { Database } from './Database';
import { startServer } from './startServer';

const port = Number(process.env.PORT || 5180);
const database = new Database(['Buy oat milk', 'Water the ferns', 'Book the night train']);
const assets = await bundle();

try {
  const { url } = await startServer(database, assets, port);
  console.log(`The playground is at ${url}\nCtrl+C stops it.`);
} catch (error) {
  console.error(`Could not listen. Set PORT to a free port, or to 0 for any.\n${String(error)}`);
  process.exitCode = 1;
}
