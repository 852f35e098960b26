import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { Provider } from 'react-redux';
import { createStore } from './app/store';
import { TodoApp } from './app/TodoApp';
import { Controls } from './lab/Controls';
import { createLab } from './lab/createLab';
import { States } from './lab/States';
import { Timeline } from './lab/Timeline';

const lab = createLab();
const { store, tempIds } = createStore(lab.network, lab.rootEpic);

createRoot(document.querySelector('main')!).render(
  <StrictMode>
    <Provider store={store}>
      <div className="column">
        <TodoApp tempIds={tempIds} />
        <Controls lab={lab} />
      </div>
      <div className="column">
        <States lab={lab} />
        <Timeline recorder={lab.recorder} />
      </div>
    </Provider>
  </StrictMode>,
);
