import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { Provider } from 'react-redux';
import { createStore, inspector } from './app/store';
import { TodoApp } from './app/TodoApp';
import { createLab } from './lab/createLab';
import { NetworkControls } from './lab/NetworkControls';
import { RowControls } from './lab/RowControls';
import { States } from './lab/States';

const lab = createLab();
const { store, outbox } = createStore(lab.network, lab.rootEpic);

createRoot(document.querySelector('main')!).render(
  <StrictMode>
    <Provider store={store}>
      <div className="column">
        <TodoApp outbox={outbox} />
        <NetworkControls lab={lab} />
      </div>
      <div className="column">
        <RowControls lab={lab} />
        <States lab={lab} />
        {/* Without an element, `inspector.mount()` adds a button in a corner of the page. */}
        <div className="inspector" ref={(node) => (node ? inspector.mount(node) : undefined)} />
      </div>
    </Provider>
  </StrictMode>,
);
