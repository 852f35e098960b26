export { nextSequence as tick } from './dispatchRecords';
